"""An estimate in words and table cells, shared by the terminal, the page and the workbook."""

from typing import Any

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.model.crop_cuts import tonnes_per_total
from geosurvey.model.estimate import Estimate
from geosurvey.report.numbers import decimals, written
from geosurvey.spatial.variogram import Variogram
from geosurvey.support.errors import counted, listing
from geosurvey.variance import VARIANCES

Cells = tuple[list[str], list[list[str]]]


def headline(result: Estimate) -> list[tuple[str, str, str]]:
    """(title, figure, remark) for yield, production and precision."""
    places, level = decimals(result.std_error, result.mean), f"{100 * result.confidence:g}% interval"
    unit = f" {result.units}" if result.units else ""
    scale, title, total_unit = _production(result)
    total, low, high = (scale * result.area * figure for figure in (result.mean, result.ci_low, result.ci_high))
    coarse = decimals(scale * result.total_std_error, total)
    return [
        (
            "Mean yield",
            written(result.mean, places) + unit,
            f"{level} {written(result.ci_low, places)} to {written(result.ci_high, places)}",
        ),
        (title, f"{written(total, coarse)} {total_unit}", f"{level} {written(low, coarse)} to {written(high, coarse)}"),
        (
            "Standard error",
            written(result.std_error, places) + unit,
            f"relative standard error {written(result.rse_percent, 1)}%",
        ),
    ]


def counts(result: Estimate) -> str:
    area = "counted equally" if result.area_unit == "units" else f"{written(result.area)} {result.area_unit}"
    plots, units = counted(result.n_sampled, "plot"), counted(result.n_population, "unit")
    return f"{plots}, {result.n_missing} missing, from {units} ({area})."


def domain_cells(result: Estimate) -> Cells:
    scale, title, total_unit = _production(result)
    places, coarse = (
        decimals(result.std_error, result.mean),
        decimals(scale * result.total_std_error / 10, scale * result.total),
    )
    header = [
        "Domain",
        "Plots",
        _with_unit("Yield", result),
        "Std error",
        f"{100 * result.confidence:g}% interval",
        "RSE %",
    ]
    rows = [
        [
            row["domain"],
            str(row["n_sampled"] - row["n_missing"]),
            *_estimate_cells(row, places),
            written(row["total"] and scale * row["total"], coarse),
            row["flag"],
        ]
        for row in result.to_dict()["domains"]
    ]
    return [*header, f"{title} ({total_unit})", "Flag"], rows


def comparison_cells(result: Estimate, others: list[Estimate]) -> Cells:
    places = decimals(result.std_error, result.mean)
    header = [
        "Estimator",
        _with_unit("Yield", result),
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


def methods_paragraph(result: Estimate) -> list[str]:
    sample, options = result._map.plots.sample, result.audit["options"]
    strata, clusters = (len(set(sample.columns.get(name, ()))) for name in ("stratum", "cluster"))
    within = f", within {strata} strata" * bool(strata) + f", in {clusters} clusters" * bool(clusters)
    weighting = {"units": "Units count equally.", "ha": "Units are weighted by their area in hectares."}
    sentences = [
        f"{counted(result.n_sampled, 'plot')} were drawn from {counted(result.n_population, 'unit')} by the "
        f"{result.design} design ({DESIGNS[result.design].summary}){within}.",
        weighting.get(result.area_unit, f"Units are weighted by their recorded area ({result.area_unit})."),
    ]
    if "weight" in options:
        drying = (
            f", at {options['standard_moisture']:g}% moisture"
            if "moisture" in options
            else ", after driage" * ("driage" in options)
        )
        sentences.append(f"Yield is the weight of each cut over its plot's size{drying}, in {result.units}.")
    if result.n_missing:
        handling = f"filled by the {result.imputation} method" if result.imputation else "represented by a follow-up"
        sentences.append(
            f"The {counted(result.n_missing, 'plot with no value was', 'plots with no value were')} "
            f"{handling}; the standard "
            "error allows for this."
        )
    aux = f" The auxiliaries named were {listing(options['aux'])}." if "aux" in options else ""
    sentences.append(f"The estimator was {result.estimator} ({ESTIMATORS[result.estimator].summary}).{aux}")
    repeats = f", with {result.replicates:,} replicates" if result.replicates else ""
    sentences.append(
        f"The variance method was {result.variance_method} ({VARIANCES[result.variance_method].summary}){repeats}."
    )
    kind = (
        f"Student's t with {counted(round(result.degrees_of_freedom), 'degree')} of freedom"
        if result.interval == "normal"
        else f"the {result.interval} method"
    )
    sentences.append(f"Intervals use {kind}. They cover sampling error, not mistakes in the frame or in weighing.")
    return sentences + [f"Approximation for size, {note}." for note in result.approximations]


def _production(result: Estimate) -> tuple[float, str, str]:
    tonnes = tonnes_per_total(result.units, result.area_unit)
    return (tonnes, "Production", "t") if tonnes else (1.0, "Total", result.total_unit)


def _with_unit(title: str, result: Estimate) -> str:
    return f"{title} ({result.units})" if result.units else title


def _estimate_cells(row: dict[str, Any], places: int) -> list[str]:
    span = "–" if row["ci_low"] is None else f"{written(row['ci_low'], places)} to {written(row['ci_high'], places)}"
    return [written(row["mean"], places), written(row["std_error"], places), span, written(row["rse_percent"], 1)]
