"""The dialogs stay in step with the command line, and with the models that users have saved."""

import json
from pathlib import Path

import click

from geosurvey.cli import main
from geosurvey.support import choices

# Every parameter id and list of choices that has been released. Add to this file; never change what is in it.
RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
PLUGINS_OWN = {"--json", "--overwrite", "--quiet", "--verbose"}


def test_dialogs_match_the_commands(in_qgis):
    dialogs = in_qgis("dialogs")
    assert set(dialogs) == {*main.commands, "install"}
    assert all("Example" in dialog["help"] for dialog in dialogs.values())
    for name, command in main.commands.items():
        flags = {max(parameter.opts, key=len): parameter for parameter in command.params}
        options = dialogs[name]["options"]
        assert [option["name"] for option in options] == dialogs[name]["parameters"]
        from_layers = {"--sheet"} & set(flags)
        assert {option["flag"] for option in options} | from_layers == set(flags) - PLUGINS_OWN, name
        for option in options:
            parameter = flags[option["flag"]]
            assert option["many"] == parameter.multiple, (name, option)
            if isinstance(parameter.type, click.Choice):
                assert set(option["choices"]) == set(parameter.type.choices), (name, option)
            if option["preset"]:
                first = next(iter(option["choices"]))
                said = (f"[default: {first}]", f"{first} by default", f"{first} (default)")
                assert any(words in parameter.help for words in said), (name, option)
            if option["name"] == "UNITS":
                assert option["choices"] == list(choices.TONNES_PER_HECTARE)


def test_released_ids_and_positions_still_hold(in_qgis):
    dialogs = in_qgis("dialogs")
    for name, ids in RELEASED["parameters"].items():
        assert set(ids.split()) <= set(dialogs[name]["parameters"])
    for option in (option for dialog in dialogs.values() for option in dialog["options"] if option["choices"]):
        released = RELEASED["choices"][option["name"]].split()
        assert list(option["choices"])[: len(released)] == released
