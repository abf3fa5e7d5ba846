"""`area`: from a classified map and a reference sample to each class's area, with its error."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from geosurvey.estimators.map_area.cautions import area_warnings
from geosurvey.estimators.map_area.formulas import error_matrix
from geosurvey.estimators.map_area.points import Points
from geosurvey.estimators.map_area.rows import parts
from geosurvey.model import audit
from geosurvey.model.area_estimate import AreaEstimate
from geosurvey.model.frame import Frame, Source, as_list
from geosurvey.model.reference import Reference
from geosurvey.model.sample import WEIGHTED, Sample
from geosurvey.reading.conditions import Where
from geosurvey.reading.sheets.sheet import SheetOptions
from geosurvey.reading.surveys.classes import Legend, LegendSource
from geosurvey.reading.surveys.reference import Drawing, Matching, Naming, read_reference
from geosurvey.support import limits
from geosurvey.support.choices import SAMPLED, UNMATCHED
from geosurvey.support.errors import InputError, one_of
from geosurvey.support.groups import varies_within
from geosurvey.support.provenance import recorded


@recorded("area", source="survey", class_column="class")
def area(
    frame: Frame,
    source: Source | pd.DataFrame,
    class_column: str | None = None,
    *,
    map_class: str | None = None,
    legend: LegendSource = None,
    by: Source | None = None,
    sample: Sample | Source | pd.DataFrame | None = None,
    design: str | None = None,
    strata: Source | None = None,
    cluster: str | Sequence[str] | None = None,
    sampling_weight: str | None = None,
    sampled: str | None = None,
    confidence: float = 0.95,
    max_rse: float = 20.0,
    survey_id: str | None = None,
    survey_where: Where = None,
    missing_value: Any = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    lon: str | None = None,
    lat: str | None = None,
    geopoint: str | None = None,
    tolerance: float = 20.0,
    unmatched: str = "refuse",
) -> AreaEstimate:
    """Estimate each class's area, and the map's accuracy, from what was seen at random places on it.

    The estimator is that of Olofsson et al. (2014), or of Stehman (2014) where the strata are not the map's classes.
    It needs a probability sample of the whole map, and classes on the ground that are right.

    Parameters
    ----------
    frame, map_class
        The whole map, from `read_frame`, and its band or column of classes. By default a raster's own band, or the
        column that has the classes which were seen.
    source, class_column
        The reference sample, and its column of the class that was seen; by default ``seen``.
    legend
        Names for codes: ``{1: "wheat"}``, ``["1=wheat", "2,3=other"]``, or a table of code and name.
    by
        Domains: a column, a band, another raster or a polygon layer.
    sample, design, strata, cluster, sampling_weight
        The saved sample, unless the sheet carries its design columns; or how one from elsewhere was drawn.
    sampled
        Whether such a sample is of random ``points`` or of whole ``units``. By default, rows that are matched by
        position are points.
    confidence, max_rse
        The intervals' level, and the relative standard error in percent above which an area is flagged.

    The other arguments are those of `read_survey`.
    """
    if not 0.5 <= confidence < 1:
        raise InputError(f"--confidence is a share such as 0.95, not {confidence}.")
    if not tolerance >= 0:
        raise InputError(f"--tolerance is in metres and cannot be {tolerance}.")
    codes = list(missing_value) if isinstance(missing_value, list | tuple | set) else [missing_value]
    reference = read_reference(
        source,
        frame,
        Naming(class_column, map_class, Legend.read(legend, encoding), codes),
        Drawing(
            sample, design, strata, as_list(cluster), sampling_weight, sampled and one_of(sampled, SAMPLED, "--sampled")
        ),
        Matching(survey_id, (lon, lat, geopoint), tolerance, one_of(unmatched, UNMATCHED, "--unmatched") == "drop"),
        SheetOptions(sheet, encoding, decimal, None, "Pick one with --sheet"),
        survey_where,
    )
    return _estimate(reference, by, confidence, max_rse)


def _estimate(reference: Reference, by: Source | None, confidence: float, max_rse: float) -> AreaEstimate:
    frame, names = reference.frame, reference.classes
    domains = frame.labels(by) if by else None
    if domains:
        rows = len(domains.names) * len(names)
        limits.within(rows, limits.AREA_ROWS, f"Classes in all domains of --by {by}", "Pick larger domains.")
    if (reference.seen >= 0).sum() < min(2, frame.size):
        raise InputError("Only one point has a class, and a standard error needs at least two. Check --class.")
    points = Points.of(reference, domains)
    figures = parts(points, names, confidence, max_rse)
    figures[1:] = [{"domain": name} | part for name, part in zip(domains.names if domains else (), figures[1:])]
    whole, (areas, counts) = figures[0], error_matrix(points, len(names))
    warnings = [*reference.warnings, *(domains.warnings if domains else ())]
    warnings += area_warnings(reference, points, figures, max_rse)
    design, options = reference.sample.design, {"by": by, "confidence": confidence, "max_rse": max_rse}
    record = audit.record(frame.fingerprint, None, reference.options | options) | {"sample": reference.sample.audit}
    if settings := audit.settings(None).get("settings"):
        record["settings"] = {"map" if key == "frame" else key: value for key, value in settings.items()}
    return AreaEstimate(
        area=whole["area"],
        area_unit=frame.area_unit,
        overall_accuracy=whole["overall_accuracy"],
        overall_accuracy_std_error=whole["overall_accuracy_std_error"],
        confidence=confidence,
        degrees_of_freedom=float(points.degrees_of_freedom),
        n_population=frame.size,
        n_sampled=len(reference.seen),
        n_missing=int((reference.seen < 0).sum()),
        design="points" if design == WEIGHTED and not reference.options["sampling_weight"] else design,
        estimator=_estimator_name(reference, points),
        warnings=list(dict.fromkeys(warnings)),
        audit=record,
        _classes=whole["classes"],
        _domains=figures[1:],
        _matrix={"classes": list(names), "areas": areas.tolist(), "counts": counts.tolist()},
        _reference=reference,
        _by=domains,
    )


def _estimator_name(reference: Reference, points: Points) -> str:
    if "stratum" not in reference.sample.columns:
        return "post-stratified"
    return "stehman" if reference.strata is None or varies_within(points.mapped, points.group).any() else "olofsson"
