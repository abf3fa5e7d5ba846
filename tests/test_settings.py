"""--settings, --save-settings, and running a result again from what it recorded."""

import json
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from support import DISTRICT

import geosurvey as gs
from geosurvey.cli import main

VILLAGES = ["data/villages.csv", "data/village_cuts.csv", "--id", "village", "--area", "wheat_ha", "--area-unit", "ha"]
VILLAGES += ["--value", "yield", "--units", "t/ha", "--design", "srswor", "--strata", "block", "--by", "block"]


@pytest.fixture(autouse=True)
def data(run, tmp_path):
    shutil.copytree(DISTRICT, tmp_path / "data")


def figures(result):
    return {key: value for key, value in result.items() if key not in ("files", "audit", "warnings")}


@pytest.mark.parametrize("name", main.commands)
def test_help_is_in_sections_with_the_common_options_first(run, name):
    text = run(name, "--help").output
    assert text.index("Common options:") < text.index("--save-settings") < text.index("Running:")
    assert all(flag in text for option in main.commands[name].params for flag in option.opts if flag[0] == "-")


def test_saved_settings_run_from_another_folder_and_after_a_move(run, tmp_path):
    first = run("estimate", *VILLAGES, "--seed", 4, "--save-settings", "office/wheat.toml", "--json")
    saved = tomllib.loads(Path("office/wheat.toml").read_text())
    assert (saved["frame"], saved["by"], saved["seed"], "json" in saved) == ("../data/villages.csv", "block", 4, False)
    Path("moved").mkdir()
    for folder in ("office", "data"):
        shutil.move(folder, "moved")
    assert figures(run("estimate", "--settings", "moved/office/wheat.toml", "--json")) == figures(first)


def test_flags_override_the_file_and_one_path_is_the_survey(run):
    first = run("estimate", *VILLAGES, "--confidence", 0.9, "--save-settings", "s.toml", "--json")
    cuts = pd.read_csv("data/village_cuts.csv")
    cuts.assign(harvest=2 * cuts.pop("yield")).to_csv("next.csv", index=False)
    again = run("estimate", "--settings", "s.toml", "next.csv", "--value", "harvest", "--by", "", "--json")
    assert (again["mean"], again["confidence"], again["domains"]) == (pytest.approx(2 * first["mean"]), 0.9, [])


def test_nothing_is_replaced_unasked(run):
    run("estimate", *VILLAGES, "-o", "e.xlsx", "--overwrite", "--save-settings", "s.toml")
    assert "e.xlsx already exists" in run("estimate", "--settings", "s.toml", code=2).output
    assert "s.toml already exists" in run("estimate", *VILLAGES, "--save-settings", "s.toml", code=2).output
    assert "inputs" in run("estimate", "--settings", "e.xlsx", "-o", "e.xlsx", "--overwrite", code=2).output
    run("estimate", *VILLAGES, "--by", "nothing", "--save-settings", "failed.toml", code=2)
    assert not Path("failed.toml").exists()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('valeu = "yield"', "Did you mean 'value'?"),
        ("overwrite = true", "command line"),
        ('seed = "one"', "not a valid integer"),
        ("seed = 1.5", "not a valid integer"),
        ('exact = "false"', "true or false"),
        ('by = ["a", "b"]', "one value"),
        ('command = "plan"', "settings of plan"),
        ('frame = "C:\\data"', "not valid TOML"),
        ("max_rse = 1\nmax-rse = 2", "twice"),
        ("[value]\nx = 1", "takes a number"),
    ],
)
def test_a_mistake_in_the_file_is_named(run, text, said):
    Path("s.toml").write_text(text)
    output = run("estimate", "--settings", "s.toml", code=2).output
    assert "s.toml" in output
    assert said in output


@pytest.mark.parametrize("name", ["absent.toml", "data/villages.csv", "data/blocks.gpkg", "data/ndvi.tif"])
def test_a_file_without_settings_is_refused(run, name):
    assert Path(name).name in run("estimate", "--settings", name, code=2).output


@pytest.mark.parametrize(
    ("words", "outputs"),
    [
        (" ".join(VILLAGES), ["e.gpkg", "e.xlsx"]),
        ("data/weighted_survey.csv --value yield --sampling-weight sampling_weight --cluster village", ["e.xlsx"]),
        (
            "data/wheat_map.tif data/map_cuts.csv --value yield --estimator ratio --aux data/ndvi.tif "
            "--by data/blocks.gpkg::block",
            ["e.tif"],
        ),
        ("data/fields.gpkg data/survey_srswor.csv --value yield --area equal --replicates 30", []),
    ],
)
def test_a_result_runs_again_to_the_same_figures(run, words, outputs, monkeypatch):
    first = run("estimate", *words.split(), *(f"--output={name}" for name in outputs), "--json")
    Path("e.json").write_text(json.dumps(first))
    monkeypatch.chdir("data")
    for name in ["e.json", *outputs]:
        again = run("estimate", "--settings", f"../{name}", "--json")
        assert (figures(again), again["warnings"], again["files"]) == (figures(first), first["warnings"], [])


def test_other_commands_run_again_too(run):
    first = run("sample", "data/villages.csv", "--id", "village", "--area", "wheat_ha", "-n", 6, "--json")
    Path("s.json").write_text(json.dumps(first))
    assert run("sample", "--settings", "s.json", "--json") == first


def test_a_rerun_finds_moved_inputs_and_says_when_they_changed(run):
    run("estimate", *VILLAGES, "-o", "results/e.xlsx")
    Path("moved").mkdir()
    for folder in ("results", "data"):
        shutil.move(folder, "moved")
    cuts = pd.read_csv("moved/data/village_cuts.csv")
    cuts.assign(**{"yield": cuts["yield"] + 1}).to_csv("moved/data/village_cuts.csv", index=False)
    said = " ".join(run("estimate", "--settings", "moved/results/e.xlsx", "--json")["warnings"])
    assert "no longer there" in said
    assert "figures differ" in said


def test_a_result_made_in_python_runs_again(run):
    frame = gs.read_frame(Path("data/fields.gpkg"), area="equal", crs=32643)
    survey = gs.read_survey("data/survey_srswor.csv", frame, "yield", units="t/ha", missing_value=-999)
    variogram = gs.Variogram("exponential", 0.3, 900, 0.1, 2, 30)
    result = gs.estimate(survey, "mean", impute="kriging", variogram=variogram, neighbours=None, replicates=20)
    result.write("e.xlsx")
    assert figures(run("estimate", "--settings", "e.xlsx", "--json")) == figures(result.to_dict())


def test_a_table_in_memory_must_be_supplied(run):
    frame = gs.read_frame("data/villages.csv", id_column="village", area="wheat_ha")
    result = gs.estimate(gs.read_survey(pd.read_csv("data/village_cuts.csv"), frame, "yield", design="srswor"))
    result.write("e.xlsx")
    assert "could not record its" in run("estimate", "--settings", "e.xlsx", code=2).output
    assert run("estimate", "--settings", "e.xlsx", "data/village_cuts.csv", "--json")["mean"] == result.mean


def test_last_seasons_name_is_not_passed_on_in_silence(run):
    run("estimate", *VILLAGES, "--season", "Rabi 2026", "--save-settings", "office/s.toml")
    shutil.copy("data/village_cuts.csv", "next.csv")

    def warns(*words):
        return "still 'Rabi 2026'" in str(run("estimate", "--settings", "office/s.toml", *words, "--json")["warnings"])

    assert warns("next.csv")
    assert not warns("next.csv", "--season", "Rabi 2027")
    assert not warns("data/village_cuts.csv")


def test_a_sample_layer_draws_itself_again(run):
    first = run(
        "sample", "data/villages.csv", "--id", "village", "--area", "wheat_ha", "-n", 6, "-o", "s.gpkg", "--json"
    )
    assert run("sample", "--settings", "s.gpkg", "--json")["units"] == first["units"]


def test_other_workbooks_run_again(run):
    words = ["data/fields.gpkg", "data/survey_srswor.csv", "--value", "yield", "--method", "mean"]
    first = run("impute", *words, "-o", "i.xlsx", "--json")
    assert figures(run("impute", "--settings", "i.xlsx", "--json")) == figures(first)


def test_a_check_with_nothing_to_list_is_saved_and_runs_again(run):
    first = run("check", "data/fields.gpkg", "data/survey_balanced.csv", "--value", "yield", "-o", "c.gpkg", "--json")
    assert first["findings"] == []
    assert figures(run("check", "--settings", "c.gpkg", "--json")) == figures(first)
