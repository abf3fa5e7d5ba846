"""The dialogs stay in step with the command line, and with the models that users have saved."""

import json
from pathlib import Path

import click

from geosurvey.cli import main
from geosurvey.support import choices

# Every parameter id and list of choices that has been released. Add to this file; never change what is in it.
RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())


def test_every_box_is_an_option_of_its_command(in_qgis):
    """The engine may have more commands, options and choices than the dialogs."""
    for name, dialog in in_qgis("dialogs").items():
        assert "Example" in dialog["help"]
        assert {"crop", "sampling", "kriging"} <= set(dialog["tags"])
        if name == "install":
            continue
        command = main.get_command(click.Context(main), dialog["command"])
        flags = {flag: parameter for parameter in command.params for flag in parameter.opts}
        for option in dialog["options"]:
            if not option["flag"].startswith("-"):
                continue  # one of the command's files
            parameter = flags[option["flag"]]
            assert parameter.multiple or parameter.nargs != 1 or not option["many"], (name, option)
            if isinstance(parameter.type, click.Choice) and option["choices"] and option["named"] is not False:
                assert set(option["choices"]) <= set(parameter.type.choices), (name, option)
            if option["preset"]:
                first = next(iter(option["choices"]))
                said = (f"[default: {first}]", f"{first} by default", f"{first} (default)")
                assert any(words in parameter.help for words in said), (name, option)
            if option["name"] == "UNITS":
                assert set(option["choices"]) <= set(choices.TONNES_PER_HECTARE)


def test_a_tool_is_small_or_for_experts(in_qgis):
    dialogs = in_qgis("dialogs")
    experts = {name for name, dialog in dialogs.items() if dialog["group"] == "For experts"}
    assert experts >= set(RELEASED["parameters"]) - {"install"}
    assert max(len(dialog["parameters"]) for name, dialog in dialogs.items() if name not in experts) <= 12


def test_no_list_of_columns_belongs_to_a_box_that_takes_a_raster(in_qgis):
    """QGIS crashes on such a dialog."""
    assert {kind for dialog in in_qgis("dialogs").values() for kind in dialog["parents"]} <= {"source", "vector"}


def test_released_ids_and_positions_still_hold(in_qgis):
    dialogs = in_qgis("dialogs")
    for name, ids in RELEASED["parameters"].items():
        assert set(ids.split()) <= set(dialogs[name]["parameters"])
    for option in (
        option for name in RELEASED["parameters"] for option in dialogs[name]["options"] if option["choices"]
    ):
        released = RELEASED["choices"].get(option["name"], "").split()
        assert list(option["choices"])[: len(released)] == released
