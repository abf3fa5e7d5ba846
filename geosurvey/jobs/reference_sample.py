"""`draw_reference`: the sample from which `area` corrects a classified map."""

from dataclasses import replace
from typing import Any

import numpy as np

from geosurvey.jobs.draw import draw
from geosurvey.model.frame import Frame, Labels, Source
from geosurvey.model.reference import SEEN
from geosurvey.model.sample import Sample
from geosurvey.reading.frames.raster_frame import RasterFrame
from geosurvey.support import limits
from geosurvey.support.errors import InputError, listing, whole_number

_FOR_ACCURACY = 50  # points in a class, which give its user's accuracy to within about 7 percentage points
_FEW = 20


def draw_reference(
    frame: Frame, design: str | None = None, n: int | None = None, *, strata: Source | None = None, **options: Any
) -> Sample:
    """Draw places at which to record the class that is really there, within each class of the map.

    ``strata`` is a raster's own band by default. Unless ``allocation`` or ``min_per_stratum`` says otherwise, the
    points go by area, but each class gets 50, or half of an equal share if that is less. The sample has an empty
    column ``seen`` instead of a harvest. The other arguments are those of `draw`.
    """
    if design == "rss" or options.get("cuts") or options.get("by_eye"):
        raise InputError("Nothing is cut or ranked in a reference sample. Leave out --cuts, --by-eye and --design rss.")
    classes = map_strata(frame, strata, "--strata")
    if n is not None and options.get("allocation", "proportional") in ("proportional", "neyman"):
        share = whole_number(n, "-n") // (2 * len(classes.names))
        options.setdefault("min_per_stratum", max(min(_FOR_ACCURACY, share), 2))
    sample = draw(replace(frame, doubt=None), design, n, strata=classes.name, **options)
    main = sample.columns["stratum"][sample.columns.get("reserve", np.zeros(len(sample))) == 0]
    names, counts = np.unique(main, return_counts=True)
    warnings = list(sample.warnings)
    if (counts < _FEW).any():
        warnings.append(
            f"Class {listing(names[counts < _FEW])} has under {_FEW} points, so its accuracy will be rough."
        )
    if len(names) == 1:
        warnings.append(
            f"All of {frame.name} that was read is one class, so this sample cannot find crop that the map missed. "
            "Draw from a map that has a value on the other land too."
        )
    columns = sample.columns | {SEEN: np.full(len(sample), None, object)}
    sample = replace(sample, frame=frame, columns=columns, warnings=tuple(warnings))
    # In the order of the map and not of its classes, which those who fill it in should not know.
    return sample.only(np.lexsort([sample.keys, sample.codes("reserve")]))


def map_strata(frame: Frame, source: Source | None, flag: str) -> Labels:
    if source is None and not isinstance(frame, RasterFrame):
        raise InputError(
            f"Say which column of {frame.name} holds the map's classes, with {flag}. It has: "
            f"{listing(frame.columns, 20)}."
        )
    classes = frame.labels(source or "value")
    limits.within(len(classes.names), limits.CLASSES, f"Classes in {classes.name!r}", "Use a classified map.")
    return classes
