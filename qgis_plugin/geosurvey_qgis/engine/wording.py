"""The engine's messages in the words of the dialogs. No flag and no command line is left in them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

_FLAG = r"(?:--[a-z][a-z0-9]*(?:-[a-z0-9]+)*|-[noqv](?!\.\w))(?![\w-])"
_PARTS = re.compile(
    rf"""(?P<before>Invalid\ value\ for|[Oo]ption|Did\ you\ mean|\ /)\ '(?P<quoted>{_FLAG})'  # as click quotes it
    | (?<!\w)'[^']*'(?!\w) | (?<!\w)"[^"]*"  # the user's own text, such as a column's name
    | `geosurvey\ (?P<line>[a-z][^`]*)`
    | (?<![^\s(])geosurvey\ (?P<bare>[a-z]+(?:\ [A-Z]{{2,}})*(?:\ {_FLAG})*)(?!\w)
    | (?<![^\s(`/])(?P<flag>{_FLAG})(?P<equals>=?)""",
    re.VERBOSE,
)
_PLACEHOLDER = re.compile(r"\b(?:the|a|as|out) (?:FRAME|SURVEY|MAP)\b|\b(?:COLUMN|CODE)=NAME\b|(?<=” )FILE\b")
_PHRASES = {
    r" Run it again with -v for details\.": " To report it, use GeoSurvey > Copy diagnostics.",
    r"Write a \.tif instead\.": "Skip that output, and fill in “Map as a raster” instead.",
    r", or pass --overwrite( \([^)]*\))?": "",
    r"See geosurvey \w+ --help\.": "The manual's list of commands has every key.",
    r" The frame comes first in the command\.| \(srswor for a simple random sample\)": "",
    r"(?: --[a-z-]+| it) on the command line": " it in the dialog",
    r", as in [^,]*::COLUMN\.": ": the tools under GeoSurvey > For experts have a box for that “name column”.",
    r"\b(the|that|this) flag\b": r"\1 box",
    r"drawn first, pass --cluster ": "drawn first, use the experts' tool and set --cluster to ",
    r"\bPass (?=the |that |it |this )": "Choose ",
    r"(?<=[,:] )(or |then )?pass (?=the |that |it |this )": r"\1choose ",
    r"\bPass (?=`?-)": "Set ",
    r"\bpass (?=`?-)": "set ",
}


class Tool(NamedTuple):
    """``labels`` has the label of each flag's box."""

    title: str
    labels: Mapping[str, str]


class Wording(NamedTuple):
    """``labels`` are those of the dialog that ran ``command``. ``experts`` has the fullest dialog of each command."""

    command: str
    labels: Mapping[str, str]
    experts: Mapping[str, Tool]

    def plain(self, message: str) -> str:
        """A flag becomes its box's label. Where this dialog has no such box, a last sentence says which has."""
        elsewhere: dict[str, list[str]] = {}

        def label(flag: str, command: str, is_here: bool) -> str:
            flag = "--output" if flag == "-o" else flag
            if is_here and flag in self.labels:
                return f"“{self.labels[flag]}”"
            tool = self.experts.get(command, Tool("", {}))
            has_box = flag in tool.labels
            words = f"“{tool.labels[flag] if has_box else _spelt_out(flag)}”"
            if is_here or not has_box:
                elsewhere.setdefault(tool.title if has_box else "", []).append(words)
            return words

        def advice(line: str) -> str:
            command = line.split()[0]
            boxes = [label(flag, command, False) for flag in re.findall(rf"(?<!\S){_FLAG}", line)]
            tool = f"“{self.experts[command].title if command in self.experts else command.capitalize()}”"
            return f"{_listed(boxes)} in {tool}" if boxes else tool

        def replacement(found: re.Match[str]) -> str:
            if found["quoted"]:
                return f"{found['before']} {label(found['quoted'], self.command, True)}"
            if found["flag"]:
                return label(found["flag"], self.command, True) + (" to " if found["equals"] else "")
            if found["bare"] and found["bare"].split()[0] not in self.experts and " -" not in found["bare"]:
                return found[0]  # "geosurvey stopped"
            return advice(found["line"] or found["bare"]) if found["line"] or found["bare"] else found[0]

        for phrase, words in _PHRASES.items():
            message = re.sub(phrase, words, message)
        message = _PARTS.sub(replacement, message).replace("`", "")
        message = re.sub(r"\b([Ss]et “[^”]*”) (?=[\"']|\S*[\d=<>])", r"\1 to ", message)
        message = _PLACEHOLDER.sub(lambda word: word[0].lower(), message)
        message = re.sub(r"\b([Aa])n? (?=“(.))", lambda a: f"{a[1]}{'n' * (a[2] in 'AEIO')} ", message)
        return " ".join([message, *(_where(title, boxes) for title, boxes in elsewhere.items())])


def _spelt_out(flag: str) -> str:
    return flag.lstrip("-").replace("-", " ").capitalize()


def _listed(boxes: list[str]) -> str:
    *others, last = dict.fromkeys(boxes)
    return f"{', '.join(others)} and {last}" if others else last


def _where(title: str, boxes: list[str]) -> str:
    if title:
        return f"You will find {_listed(boxes)} under GeoSurvey > For experts > {title}."
    return f"{_listed(boxes)} can be set in a “Settings file”: see “Options without a box” in GeoSurvey > Help."
