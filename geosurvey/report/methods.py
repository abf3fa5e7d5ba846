"""How an estimate was made, in sentences."""

from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.model.estimate import Estimate
from geosurvey.model.sample import WEIGHTED
from geosurvey.support.errors import counted, listing
from geosurvey.variance import VARIANCES


def methods_paragraph(result: Estimate) -> list[str]:
    sizes = [f"Approximation for size, {note}." for note in result.approximations]
    return [*_design(result), *_extent(result), *_measurement(result), *_estimation(result), *sizes]


def _design(result: Estimate) -> list[str]:
    survey = result._map.plots.survey
    sample, plots = survey.sample, counted(result.n_sampled, "plot")
    strata, clusters = sample.codes("stratum").max() + 1, sample.codes("stratum", "cluster").max() + 1
    within = f", within {strata} strata" * ("stratum" in sample.columns)
    within += f", in {clusters} clusters" * ("cluster" in sample.columns)
    if result.design == WEIGHTED:
        area = (
            "The weights were scaled to each stratum's known crop area."
            if survey.calibration
            else "Crop area is estimated too, and its error is part of that of production."
        )
        return [
            f"The survey has {plots} with sampling weights{within}. Its first stage is taken as drawn with "
            "replacement.",
            area,
        ]
    weighting = {"units": "Units count equally.", "ha": "Units are weighted by their area in hectares."}
    drawn = f"{plots} were drawn from {counted(result.n_population, 'unit')} by the {result.design} design"
    drawn += f" ({DESIGNS[result.design].summary}){within}."
    if result.n_sampled == result.n_population:
        drawn = f"Every one of the {counted(result.n_population, 'unit')} was visited."
    if survey.crop_shares is not None and "crop_area" not in result.audit["options"]:
        drawn += " Not all are wholly the crop, so its area is estimated, and that error is part of production's."
    unit = survey.frame.area_unit
    return [drawn, weighting.get(unit, f"Units are weighted by their recorded area ({unit}).")]


def _extent(result: Estimate) -> list[str]:
    options = result.audit["options"]
    sentences = [
        f"The {what} is the part of its file where {' and '.join(options[name])}."
        for what, name in (("frame", "where"), ("survey", "survey_where"))
        if name in options
    ]
    if "crop_area" in options:
        sentences.append(
            f"For production, the crop's area and its error were taken from {options['crop_area']}. That survey is "
            "taken as independent of this one, and any crop outside the frame to yield like that inside it."
            + " The domains' production need not add up to the whole's exactly."
            * bool(result._domains)
        )
    return sentences


def _measurement(result: Estimate) -> list[str]:
    survey, options, sentences = result._map.plots.survey, result.audit["options"], []
    if "weight" in options:
        drying = f", at {options['standard_moisture']:g}% moisture" if "moisture" in options else ""
        drying += ", after driage" * ("driage" in options)
        sentences.append(f"Yield is the weight of each cut over its plot's size{drying}, in {result.units}.")
    if "pickings" in options:
        sentences.append("The pickings of each cut were added up.")
    if survey.cuts is None:
        return sentences + ["Each value is taken for its unit's whole harvest."] * (result.design != WEIGHTED)
    sentences.append(
        f"The {counted(result.n_cuts, 'cut')} are a sample of their units, and the standard error includes the error "
        "within units."
    )
    if survey.cuts.points is not None and survey.has_several_cuts:
        sentences.append("Where in its unit a cut lies plays no part in the estimate.")
    return sentences


def _estimation(result: Estimate) -> list[str]:
    options, sentences = result.audit["options"], []
    if result.n_missing:
        missing = counted(result.n_missing, "plot with no value was", "plots with no value were")
        handling = f"filled by the {result.imputation} method" if result.imputation else "represented by a follow-up"
        sentences.append(f"The {missing} {handling}; the standard error allows for this.")
    aux = f" The auxiliaries named were {listing(options['aux'])}." if "aux" in options else ""
    repeats = f", with {result.replicates:,} replicates" if result.replicates else ""
    kind = f"the {result.interval} method"
    if result.interval == "normal":
        kind = f"Student's t with {counted(round(result.degrees_of_freedom), 'degree')} of freedom"
    return [
        *sentences,
        f"The estimator was {result.estimator} ({ESTIMATORS[result.estimator].summary}).{aux}",
        f"The variance method was {result.variance_method} ({VARIANCES[result.variance_method].summary}){repeats}.",
        f"Intervals use {kind}. They cover sampling error, not mistakes in the frame or in weighing.",
    ]
