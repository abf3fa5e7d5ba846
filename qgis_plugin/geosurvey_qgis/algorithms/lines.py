"""The engine's figures in words, for the message bar and the log."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..dialog.choices import AREA_UNITS


def shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "not available" if value is None else str(value)


def table(title: str, rows: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """A row to a line, as the log's font cannot align columns. A simulated figure keeps its Monte Carlo error."""
    for place, row in enumerate(rows):
        if not place:
            yield f"{title}:"
        yield ", ".join(
            f"{name.replace('_', ' ')} {shown(value)}"
            + (f" ±{shown(error)}" if (error := row.get(f"{name}_mc")) else "")
            for name, value in row.items()
            if value not in (None, "") and not name.endswith("_mc")
        )


def rounded(value: float, std_error: float | None) -> str:
    """To two digits of its standard error, as in the report."""
    if not std_error or std_error < 1e-9 * abs(value):
        return shown(value)
    return f"{value:,.{max(0, 1 - math.floor(math.log10(std_error)))}f}"


def with_interval(figure: Mapping[str, Any], key: str, unit: str | None) -> str:
    """Such as "3.318 t/ha (95% interval 3.227 to 3.409)". The figure has the engine's usual keys beside ``key``."""
    if figure[key] is None:
        return "not available"
    amount = " ".join(filter(None, [rounded(figure[key], figure["std_error"]), unit]))
    if figure["ci_low"] is None:
        return f"{amount} (no interval)"
    low, high = (rounded(figure[end], figure["std_error"]) for end in ("ci_low", "ci_high"))
    return f"{amount} ({100 * figure['confidence']:g}% interval {low} to {high})"


def sample_answer(result: Mapping[str, Any], units: str = "plots") -> str:
    kept = f" {result['n_kept']:,} are kept from the earlier sample." if result.get("n_kept") else ""
    spare = f", and {result['n_reserves']:,} spare" if result["n_reserves"] else ""
    return f"{result['n_sampled']:,} {units} drawn out of {result['n_population']:,}{spare}.{kept}"


def is_too_uncertain(result: Mapping[str, Any]) -> bool:
    return not result["reliable"]


def estimate_answer(result: Mapping[str, Any]) -> str:
    sentences = [f"Yield {with_interval(result, 'mean', result['units'])}."]
    if result["production_tonnes"] is not None:
        tonnes = rounded(result["production_tonnes"], result["production_tonnes_std_error"])
        sentences.append(f"Production {tonnes} tonnes.")
    else:
        sentences.append("Production in tonnes needs the units of yield and area.")
    if result["area_std_error"] and result["area_unit"] in AREA_UNITS:
        sentences.append(f"Crop area {rounded(result['area'], result['area_std_error'])} {result['area_unit']}.")
    if result["n_missing"]:
        sentences.append(f"{result['n_missing']:,} of {result['n_sampled']:,} plots missing.")
    if not result["reliable"]:
        sentences.append("This is too uncertain to publish.")
    elif weak := sum(not domain["reliable"] for domain in result["domains"]):
        sentences.append(f"Too uncertain to publish: {weak:,} of the {len(result['domains']):,} separate figures.")
    return " ".join([*sentences, *_below_threshold(result)])


def _below_threshold(result: Mapping[str, Any]) -> list[str]:
    if result.get("shortfall") is None:
        return []
    if not result["domains"]:
        return [f"Shortfall from the threshold: {result['shortfall']:.1%}."]
    known = [domain["shortfall"] for domain in result["domains"] if domain["shortfall"] is not None]
    return [f"Below their threshold: {sum(share > 0 for share in known):,} of the {len(known):,} that have a figure."]


def estimate_summary(result: Mapping[str, Any]) -> Iterator[str]:
    def figure(row: Mapping[str, Any]) -> str:
        amount = shown(row["mean"]) + (f" {result['units']}" if result["units"] and row["mean"] is not None else "")
        interval = f"{100 * result['confidence']:g}% interval {shown(row['ci_low'])} to {shown(row['ci_high'])}"
        spread = [] if row["std_error"] is None else [f"standard error {shown(row['std_error'])}", interval]
        return ", ".join([amount, *spread]) + (f" ({row['flag']})" if row["flag"] else "")

    yield f"Yield: {figure(result)}"
    name, unit = (
        ("total", result["total_unit"]) if result["production_tonnes"] is None else ("production_tonnes", "tonnes")
    )
    yield f"Production: {shown(result[name])} {unit}, standard error {shown(result[f'{name}_std_error'])}"
    out_of = "" if result["design"] == "weighted" else f" of {result['n_population']}"
    yield f"Survey: {result['n_sampled']}{out_of} units sampled, {result['n_missing']} missing"
    yield "Method: {design} design, {estimator} estimator, {variance_method} variance".format_map(result)
    for domain in result["domains"]:
        yield f"Domain {domain['domain']}: {figure(domain)}"
