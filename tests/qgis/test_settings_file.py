"""The experts' tools take options without a box from a settings file."""

import pytest

WEIGHTED = """
value = "yield"
sampling-weight = "sampling_weight"
cluster = ["village"]
confidence = 0.5
output = ["villages.csv"]
report = "last season.html"
"""


def test_a_box_overrides_the_file_and_only_boxes_name_outputs(in_qgis, cli, folder):
    (folder / "wheat.toml").write_text(WEIGHTED)
    (folder / "last season.html").write_text("published")
    before = {file: file.read_bytes() for file in folder.iterdir()}
    given = {"SETTINGS": "wheat.toml", "SURVEY": "weighted_survey.csv", "CONFIDENCE": 0.9, "OUTPUT": "", "REPORT": ""}
    (outcome,) = in_qgis("runs", ("estimate", given))
    flags = "--value yield --sampling-weight sampling_weight --cluster village --confidence 0.9"
    assert outcome["results"]["CI_LOW"] == pytest.approx(cli(f"estimate weighted_survey.csv {flags}")["ci_low"])
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_every_experts_tool_has_the_box_and_a_wrong_key_is_named(in_qgis, folder):
    experts = [dialog for dialog in in_qgis("dialogs").values() if dialog["group"] == "For experts"]
    assert ["SETTINGS" in dialog["parameters"] for dialog in experts] == [True] * 6
    (folder / "wheat.toml").write_text("cuts = 2\nfrom_nowhere = 1\n")
    (outcome,) = in_qgis("runs", ("sample", {"FRAME": "blocks.gpkg", "N": 3, "SETTINGS": "wheat.toml"}))
    assert "'from_nowhere' is not an option" in outcome["error"]
    assert "--" not in outcome["error"]
    assert "geosurvey sample" not in outcome["error"]
