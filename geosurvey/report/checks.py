"""A check of a survey in progress, for the terminal and for QGIS."""

import textwrap

import pandas as pd
from rich.console import RenderableType
from rich.text import Text

from geosurvey.model.check import Check
from geosurvey.report import text
from geosurvey.report.numbers import decimals, written
from geosurvey.report.templating import fill
from geosurvey.support.errors import counted, listing

_MOST_ROWS = 40
_STATES = {
    "received": ("received", "#238443", "square"),
    "outstanding": ("outstanding", "#1f4e9c", "circle"),
    "lost": ("lost", "#777777", "square"),
    "release": ("reserve to release", "#e6550d", "circle"),
    "reserve": ("reserve", "#c6dbef", "circle"),
}
_KINDS = {
    "invalid": ("cannot be read", "#000000"),
    "unmatched": ("fits no sampled unit", "#7f3b08"),
    "duplicate": ("entered twice", "#542788"),
    "slipped_decimal": ("slipped decimal", "#d7191c"),
    "wrong_unit": ("wrong unit", "#c51b7d"),
    "outlier": ("at odds with the others", "#fdae61"),
    "moisture": ("impossible moisture", "#00a6ca"),
    "far_from_spot": ("far from its spot", "#e6c700"),
    "copied_value": ("copied value", "#9970ab"),
    "copied_position": ("copied position", "#f1a7d0"),
}


def summary(check: Check) -> list[tuple[str, str]]:
    whole, aside = check.whole, int(check.findings["set_aside"].sum())
    rows = [
        (
            "Plots",
            f"{whole['n_received']:,} of {whole['n_sampled']:,} received, {whole['n_lost']:,} lost, "
            f"{whole['n_outstanding']:,} outstanding",
        )
    ]
    if whole["mean"] is not None:
        places = decimals(whole["std_error"], whole["mean"])
        figure = f"{written(whole['mean'], places)} {check.units or ''}".strip()
        figure += f", standard error {written(whole['std_error'], places)} ({written(whole['rse_percent'], 1)}%)"
        rows.append(("So far", figure + f", without {counted(aside, 'doubtful record')}" * bool(aside)))
        rows += [("", "Not for publishing: fields that ripen early may differ from the rest")] * bool(
            whole["n_outstanding"]
        )
    if "reserve" in check.plots:
        rows.append(("Release", listing(check.reserves["unit_id"], _MOST_ROWS) or "no reserve"))
    return [*rows, ("Findings", f"{len(check.findings):,}" if len(check.findings) else "none")]


def for_terminal(check: Check) -> list[RenderableType]:
    parts: list[RenderableType] = [text.facts(summary(check))]
    for table in (check.domains, check.enumerators):
        if len(table):
            shown = (
                table.head(_MOST_ROWS).dropna(axis=1, how="all").rename(columns=lambda name: name.removeprefix("n_"))
            )
            parts += [text.data_table(shown.round({"rse_percent": 1})), *_more(table)]
    parts += [Text("")] * (len(parts) == 1 and bool(len(check.findings)))
    for finding in check.findings.head(_MOST_ROWS).to_dict("records"):
        about = [
            finding["unit_id"],
            None if pd.isna(finding["row"]) else f"row {finding['row']}",
            finding["enumerator"],
        ]
        title = text.plain(f"{', '.join(str(part) for part in about if part is not None)}: {finding['kind']}")
        title.stylize("bold")
        parts += [title, *(text.plain(f"  {line}") for line in textwrap.wrap(finding["message"], 110))]
    return [*parts, *_more(check.findings)]


def plot_style(polygons: bool) -> str:
    return _style("state", _STATES, polygons)


def finding_style(kinds: set[str]) -> str:
    shown = {kind: (*look, "triangle") for kind, look in _KINDS.items() if kind in kinds or not kinds & set(_KINDS)}
    return _style("kind", shown, polygons=False)


def _style(attribute: str, looks: dict[str, tuple[str, str, str]], polygons: bool) -> str:
    classes = [dict(zip(("value", "label", "colour", "shape"), (value, *look))) for value, look in looks.items()]
    return fill(
        "categories.qml", attribute=attribute, classes=classes, polygons=polygons, marked=True, form=(), spot=""
    )


def _more(table: pd.DataFrame) -> list[Text]:
    return [Text(f"And {len(table) - _MOST_ROWS:,} more: save them all with -o check.xlsx")] * (len(table) > _MOST_ROWS)
