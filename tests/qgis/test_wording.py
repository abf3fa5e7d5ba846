"""No message reaches a dialog in the words of the command line."""

import ast
import re
from pathlib import Path

import pytest

ENGINE = Path(__file__).parents[2] / "geosurvey"


@pytest.fixture
def plain(engine):
    wording = engine("wording")
    experts = {
        "estimate": wording.Tool("Estimate", {"--estimator": "Estimator", "--area": "Crop area", "--lon": "Longitude"}),
        "sample": wording.Tool("Draw", {"--follow-up": "Follow-up", "--survey": "Survey so far"}),
    }
    return wording.Wording("estimate", {"-n": "Units", "--area": "Area", "--missing-value": "Codes"}, experts).plain


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("-n is too large (--area).", "“Units” is too large (“Area”)."),
        ("If it is a code, pass --missing-value=-999.", "If it is a code, set “Codes” to -999."),
        ("If so, pass --area value=1; else --area 2.", "If so, set “Area” to value=1; else “Area” 2."),
        ("Remove it, and give --json on the command line.", "Remove it, and give it in the dialog."),
        ("Name the FRAME and the SURVEY.", "Name the frame and the survey."),
        ("Pass the sample with --area.", "Choose the sample with “Area”."),
        ("No column 'a --area b' in plots-n.csv.", "No column 'a --area b' in plots-n.csv."),
        ("The frame's --area isn't the plot's.", "The frame's “Area” isn't the plot's."),
        ("Invalid value for '-n': 'x' is no number.", "Invalid value for “Units”: 'x' is no number."),
        ("A newer geosurvey saved it.", "A newer geosurvey saved it."),
        (
            "Revisit with `geosurvey sample --follow-up K --survey ...`.",
            "Revisit with “Follow-up” and “Survey so far” in “Draw”.",
        ),
        ("Then run geosurvey sample --follow-up again.", "Then run “Follow-up” in “Draw” again."),
        ("Run `geosurvey audit FRAME SURVEY` first.", "Run “Audit” first."),
        (
            "Use --estimator kriging, or --lon.",
            "Use “Estimator” kriging, or “Longitude”. "
            "You will find “Estimator” and “Longitude” under GeoSurvey > For experts > Estimate.",
        ),
        (
            "Name it with `--crop-share`.",
            "Name it with “Crop share”. "
            "“Crop share” can be set in a “Settings file”: see “Options without a box” in GeoSurvey > Help.",
        ),
    ],
)
def test_flags_and_commands_become_labels(plain, message, expected):
    assert plain(message) == expected


def sentences():
    """Every text in the engine's source but docstrings and help, with a word in place of what is filled in."""
    for path in ENGINE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        skipped = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        skipped |= {part for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values}
        for node in set(ast.walk(tree)) - skipped if "cli" not in path.relative_to(ENGINE).parts else ():
            parts = node.values if isinstance(node, ast.JoinedStr) else [node] if isinstance(node, ast.Constant) else []
            yield "".join(str(part.value) if isinstance(part, ast.Constant) else "x" for part in parts)


def test_no_message_of_the_engine_keeps_a_flag(plain):
    command_line = re.compile(r"(^|[\s(])--[a-z]+(?![\w:])|`geosurvey ")
    with_flags = list(filter(command_line.search, sentences()))
    assert len(with_flags) > 100
    assert list(filter(command_line.search, map(plain, with_flags))) == []
