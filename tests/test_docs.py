"""The manual's commands run, and its reference matches the program."""

import re
import runpy
import shlex
import shutil

import pytest
from support import DISTRICT, ROOT

import geosurvey as gs
from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.imputation import IMPUTERS
from geosurvey.variance import VARIANCES

DOCS = ROOT / "docs"
SIMULATING = {"plan": 20, "simulate": 5}  # with fewer surveys than the tutorial asks for


def test_the_command_reference_is_current():
    assert (DOCS / "commands.md").read_text(encoding="utf-8") == runpy.run_path(str(DOCS / "make_commands.py"))[
        "page"
    ]()


def test_every_method_is_described():
    text = (DOCS / "methods.md").read_text(encoding="utf-8")
    assert [
        row.name for table in (DESIGNS, ESTIMATORS, IMPUTERS, VARIANCES) for row in table if f"`{row.name}`" not in text
    ] == []


@pytest.fixture
def tutorial(tmp_path):
    """Its commands, each split into words, and its Python."""
    shutil.copytree(DISTRICT, tmp_path / "sample_data")
    text = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    commands = [shlex.split(line)[1:] for line in text.splitlines() if line.startswith("geosurvey ")]
    return commands, re.search("```python\n(.*?)```", text, re.DOTALL)[1]


@pytest.mark.slow
def test_the_tutorial_runs(run, tutorial, capsys, monkeypatch):
    monkeypatch.setattr("geosurvey.spatial.reml.EXACT_PLOTS", 200)  # inspect would fit its variogram for seconds
    commands, python = tutorial
    for words in commands:
        if words[0] not in SIMULATING:
            run(*words)
    exec(python)
    assert len(commands) > 10
    assert "Northwest" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(("command", "surveys"), SIMULATING.items())
def test_the_tutorials_simulations_run(run, tutorial, command, surveys):
    printed = [run(*words, "--surveys", surveys, "--jobs", 1).stdout for words in tutorial[0] if words[0] == command]
    assert "srswor" in printed[0]


@pytest.mark.slow
def test_each_starting_point_runs(run, tmp_path):
    shutil.copytree(DISTRICT, tmp_path / "sample_data")
    lines = (DOCS / "start.md").read_text(encoding="utf-8").splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("geosurvey ")]
    quick = {"plan": ["--surveys", 20, "--jobs", 1]}
    results = [run(*words, *quick.get(words[0], []), "--seed", 1, "--json") for words in commands]
    estimates = [result for result in results if "mean" in result]
    assert len(estimates) == 5
    for result in estimates:
        assert abs(result["mean"] - 3.261) < 3 * result["std_error"]


@pytest.mark.slow
def test_the_page_on_area_runs(run, tmp_path, capsys):
    shutil.copytree(DISTRICT, tmp_path / "sample_data")
    text = (DOCS / "area.md").read_text(encoding="utf-8")
    commands = [shlex.split(line)[1:] for line in text.splitlines() if line.startswith("geosurvey ")]
    results = [run(*words, "--seed", 1, "--json") for words in commands]
    wheat = next(result for result in results if "classes" in result)["classes"][0]
    assert abs(wheat["area"] - gs.read_frame(DISTRICT / "wheat_map.tif").area) < 2 * wheat["area_std_error"]
    assert f"{wheat['area']:,.0f}" in text
    assert results[-1]["area"] == pytest.approx(wheat["area"])
    exec(re.search("```python\n(.*?)```", text, re.DOTALL)[1])
    assert "wheat" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(("page", "printed"), [("crops.md", "mustard"), ("seasons.md", "Central")])
def test_the_pages_on_crops_and_seasons_run(run, tmp_path, capsys, page, printed):
    shutil.copytree(DISTRICT, tmp_path / "sample_data")
    text = (DOCS / page).read_text(encoding="utf-8")
    for line in text.replace("\\\n", "").splitlines():
        if line.startswith("geosurvey "):
            run(*shlex.split(line)[1:], "--seed", 1)
    exec(re.search("```python\n(.*?)```", text, re.DOTALL)[1])
    assert printed in capsys.readouterr().out


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *DOCS.glob("*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
