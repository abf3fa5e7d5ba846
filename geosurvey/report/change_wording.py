"""A change in words and table cells, shared by the terminal, the page and the workbook."""

from collections import Counter
from typing import Any

from geosurvey.model.change import Change
from geosurvey.report.methods import methods_paragraph
from geosurvey.report.numbers import decimals, written
from geosurvey.report.wording import LISTED_DOMAINS, Cells
from geosurvey.support.errors import counted

SAID = {"fall": "a fall beyond chance", "rise": "a rise beyond chance", "within chance": "within chance"}


def signed(value: float | None, places: int) -> str:
    """
    >>> signed(0.25, 1), signed(-1234.0, 0), signed(-0.001, 1), signed(None, 1)
    ('+0.2', '-1,234', '0.0', '–')
    """
    if value is None or round(value, places) == 0:
        return written(value and 0.0, places)
    return f"{value:+,.{places}f}"


def headline(result: Change) -> list[tuple[str, str, str]]:
    """(title, figure, remark) for yield, production and any change in area."""
    figures, (prefix, title, unit) = result.to_dict(), production(result)
    rows = [
        _headline("Yield", figures, "", "", result.units or ""),
        _headline(title, figures, prefix, "total_", unit),
    ]
    if (result.area_change or result.area_std_error) and result.area_unit != "units":
        places = decimals(result.area_std_error, result.area_after)
        remark = f"from {written(result.area_before, places)} to {written(result.area_after, places)}"
        remark += f"; standard error {written(result.area_std_error, places)}" * bool(result.area_std_error)
        rows.append(("Crop area", f"{signed(result.area_change, places)} {result.area_unit}", remark))
    return rows


def counts(result: Change) -> str:
    before = counted(result.n_before, "plot")
    clusters = f"; {counted(result.n_shared_clusters, 'cluster')} in both" * bool(result.n_shared_clusters)
    return f"{before} with a value before, {result.n_after:,} after, {result.n_shared:,} in both{clusters}."


def tally(result: Change) -> str:
    found = Counter(row["verdict"] for row in result._domains)
    text = f"Of {counted(found.total(), 'domain')}, yield rose beyond chance in {found['rise']:,} and fell in "
    text += f"{found['fall']:,}." + f" For {found['not known']:,} it is not known." * bool(found["not known"])
    return text + " Their table is in the workbook: -o FILE.xlsx." * (found.total() > LISTED_DOMAINS)


def production(result: Change) -> tuple[str, str, str]:
    """The prefix of its keys, its title and its unit."""
    if result.production_tonnes_change is None:
        return "total_", "Total", result.total_unit
    return "production_tonnes_", "Production", "t"


def yield_cells(result: Change) -> Cells:
    places, unit = decimals(result.std_error, result.after), f" ({result.units})" if result.units else ""
    header = ["Domain", "Plots", "Shared", f"Before{unit}", *_titles(result), "Verdict"]
    return header, [
        [
            row["domain"],
            f"{row['n_before']} / {row['n_after']}",
            str(row["n_shared"]),
            *_cells(row, "", "", places),
            row["verdict"] + f" ({row['flag']})" * bool(row["flag"]),
        ]
        for row in result._domains
    ]


def production_cells(result: Change) -> Cells:
    prefix, _, unit = production(result)
    places = decimals(getattr(result, f"{prefix}std_error") / 10, getattr(result, f"{prefix}after"))
    rows = [[row["domain"], *_cells(row, prefix, "total_", places), row["total_verdict"]] for row in result._domains]
    return ["Domain", f"Before ({unit})", *_titles(result), "Verdict"], rows


def methods(result: Change) -> list[str]:
    sentences = [
        f"Each season was estimated by itself. {counts(result)}",
        f"The correlation between the two yields' errors was estimated at {result.correlation:.2f}, from the plots "
        "and clusters that the surveys share, and the standard error of the change allows for it.",
        f"A change is beyond chance where its {100 * result.confidence:g}% interval leaves out zero. Among figures "
        f"that did not change, about {100 * (1 - result.confidence):.3g} in 100 are marked all the same.",
    ]
    before, after = map(methods_paragraph, result.seasons)
    if before == after:
        return [*sentences, "In both seasons:", *after]
    return [*sentences, "Before:", *before, "After:", *after]


def _headline(title: str, figures: dict[str, Any], prefix: str, scale_free: str, unit: str) -> tuple[str, str, str]:
    places = decimals(figures[f"{prefix}std_error"], figures[f"{prefix}after"])
    before, after, change, percent, _, interval = _cells(figures, prefix, scale_free, places)
    said = SAID.get(figures[f"{scale_free}verdict"], "not known")
    remark = f"from {before} to {after}: {said}; {100 * figures['confidence']:g}% interval {interval}"
    return title, f"{change} {unit}".strip() + f" ({percent}%)" * (percent != "–"), remark


def _titles(result: Change) -> list[str]:
    return ["After", "Change", "%", "Std error", f"{100 * result.confidence:g}% interval"]


def _cells(row: dict[str, Any], prefix: str, scale_free: str, places: int) -> list[str]:
    low, high = row[f"{prefix}ci_low"], row[f"{prefix}ci_high"]
    return [
        written(row[f"{prefix}before"], places),
        written(row[f"{prefix}after"], places),
        signed(row[f"{prefix}change"], places),
        signed(row[f"{scale_free}change_percent"], 1),
        written(row[f"{prefix}std_error"], places),
        "–" if low is None else f"{signed(low, places)} to {signed(high, places)}",
    ]
