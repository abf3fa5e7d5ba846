"""An estimate in words and table cells, shared by the terminal, the page and the workbook."""

from collections import Counter
from typing import Any

from geosurvey.model.crop_cuts import tonnes_per_total
from geosurvey.model.estimate import Estimate
from geosurvey.model.sample import WEIGHTED
from geosurvey.report.numbers import decimals, written
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import counted

Cells = tuple[list[str], list[list[str]]]

LISTED_DOMAINS = 300  # a longer table is left to the workbook


def headline(result: Estimate) -> list[tuple[str, str, str]]:
    """(title, figure, remark) for yield, production, any estimated area, and precision."""
    places, level = decimals(result.std_error, result.mean), f"{100 * result.confidence:g}% interval"
    unit = f" {result.units}" if result.units else ""
    scale, title, total_unit = _production(result)
    total, low, high = (scale * figure for figure in (result.total, result.total_ci_low, result.total_ci_high))
    coarse = decimals(scale * result.total_std_error, total)
    rows = [
        (
            "Mean yield",
            written(result.mean, places) + unit,
            f"{level} {written(result.ci_low, places)} to {written(result.ci_high, places)}",
        ),
        (title, f"{written(total, coarse)} {total_unit}", f"{level} {written(low, coarse)} to {written(high, coarse)}"),
    ]
    if result.area_std_error and result.area_unit != "units":
        area, error = (written(each, decimals(result.area_std_error)) for each in (result.area, result.area_std_error))
        rows.append(("Crop area", f"{area} {result.area_unit}", f"standard error {error}"))
    precision = f"relative standard error {written(result.rse_percent, 1 + (0 < (result.rse_percent or 0) < 0.1))}%"
    return [*rows, ("Standard error", written(result.std_error, places) + unit, precision)]


def counts(result: Estimate) -> str:
    cuts = f" with {result.n_cuts:,} cuts" if result.n_cuts > result.n_sampled - result.n_missing else ""
    plots = f"{counted(result.n_sampled, 'plot')}{cuts}, {result.n_missing:,} missing"
    plots += f", {result.n_not_crop:,} not the crop" if result.n_not_crop else ""
    if result.design == WEIGHTED:
        return f"{plots}, with sampling weights."
    frame = result._map.view.frame
    area = "counted equally" if frame.area_unit == "units" else f"{written(frame.area)} {frame.area_unit}"
    area += f", where {' and '.join(frame.selection['where'])}" if "where" in frame.selection else ""
    return f"{plots}, from {counted(result.n_population, 'unit')} ({area})."


def domain_cells(result: Estimate) -> Cells:
    scale, title, total_unit = _production(result)
    places = decimals(result.std_error, result.mean)
    coarse = decimals(scale * result.total_std_error / 10, scale * result.total)
    rows = result.to_dict()["domains"]
    columns = {"Domain": [row["domain"] for row in rows]}
    columns["Plots"] = [str(row["n_sampled"] - row["n_missing"] - row["n_not_crop"]) for row in rows]
    if result.n_cuts > result.n_sampled - result.n_missing:
        columns["Cuts"] = [str(row["n_cuts"]) for row in rows]
    titles = [with_unit("Yield", result), "Std error", f"{100 * result.confidence:g}% interval", "RSE %"]
    columns |= dict(zip(titles, map(list, zip(*(_estimate_cells(row, places) for row in rows)))))
    if differs_from_direct(result):
        for name, key in (("Direct yield", "direct_mean"), ("Direct error", "direct_std_error")):
            columns[name] = [written(row[key], places) for row in rows]
    if result.area_std_error and result.area_unit != "units":
        rough = decimals(result.area_std_error / 10)
        columns[f"Area ({result.area_unit})"] = [written(row["area"], rough) for row in rows]
    columns[f"{title} ({total_unit})"] = [written(row["total"] and scale * row["total"], coarse) for row in rows]
    columns["Flag"] = [row["flag"] for row in rows]
    return list(columns), [list(cells) for cells in zip(*columns.values())]


def differs_from_direct(result: Estimate) -> bool:
    """Whether any domain's figure, as it is written, is not simply that of its own plots."""
    places = decimals(result.std_error, result.mean)
    pairs = ((row["mean"], row["direct_mean"]) for row in result._domains)
    return any(direct is not None and written(mean, places) != written(direct, places) for mean, direct in pairs)


def wordy_columns(cells: Cells) -> list[bool]:
    """Which columns hold words, and so are set flush left. The first names the rows."""
    return [not place or any(str(row[place])[:1].isalpha() for row in cells[1]) for place in range(len(cells[0]))]


def flag_meanings(rows: list[dict[str, Any]], max_rse: float) -> dict[str, str]:
    """Of the flags that occur."""
    meanings = {
        "unreliable": f"the relative standard error (RSE) is above {max_rse:g}%, or rests on so few plots that the "
        "interval is as wide; do not publish the figure alone.",
        "model-based": "the domain has few or no plots, and leans on its neighbours and the auxiliaries.",
        "too few plots": "no standard error can be given.",
        "crop not found": "none of the domain's plots grows the crop, though other units may.",
    }
    flags = " ".join({row["flag"] for row in rows})
    return {flag.capitalize(): meaning for flag, meaning in meanings.items() if flag in flags}


def many_domains(rows: list[dict[str, Any]]) -> str:
    """What stands in for a table that is too long."""
    flags = Counter(row["flag"] or "not flagged" for row in rows)
    tally = "; ".join(f"{count:,} {flag}" for flag, count in flags.most_common())
    return f"The {len(rows):,} domains are too many to list ({tally}). Their table is in the workbook: -o FILE.xlsx."


def comparison_cells(result: Estimate, others: list[Estimate]) -> Cells:
    places = decimals(result.std_error, result.mean)
    header = [
        "Estimator",
        with_unit("Yield", result),
        "Std error",
        f"{100 * result.confidence:g}% interval",
        "RSE %",
        "Variance",
    ]
    return header, [
        [
            each.estimator + " (headline)" * (each is result),
            *_estimate_cells(each.to_dict(), places),
            each.variance_method,
        ]
        for each in (result, *others)
    ]


def variogram_text(variogram: Variogram) -> str:
    text = f"{variogram.model}, partial sill {written(variogram.partial_sill)}, "
    text += f"range {written(variogram.range)} m, nugget {written(variogram.nugget)}"
    if variogram.anisotropy > 1.05:
        text += f"; {variogram.anisotropy:.1f} times shorter across the bearing {variogram.angle:.0f}°"
    return text


def _production(result: Estimate) -> tuple[float, str, str]:
    tonnes = tonnes_per_total(result.units, result.area_unit)
    return (tonnes, "Production", "t") if tonnes else (1.0, "Total", result.total_unit)


def with_unit(title: str, result: Estimate) -> str:
    return f"{title} ({result.units})" if result.units else title


def _estimate_cells(row: dict[str, Any], places: int) -> list[str]:
    span = "–" if row["ci_low"] is None else f"{written(row['ci_low'], places)} to {written(row['ci_high'], places)}"
    return [written(row["mean"], places), written(row["std_error"], places), span, written(row["rse_percent"], 1)]
