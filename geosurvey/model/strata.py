"""Finding a sample's strata in the frame, for methods that need every unit's stratum."""

import numpy as np

from geosurvey.model.frame import Labels, Source
from geosurvey.model.sample import Sample
from geosurvey.support.errors import InputError, listing
from geosurvey.support.spelling import relaxed


def frame_strata(sample: Sample, asked: Source | None) -> Labels | None:
    """The source that was asked for or recorded at the draw, else the frame column that names every plot's stratum."""
    if "stratum" not in sample.columns:
        if asked:
            raise InputError("--strata was given, but the sample has no stratum column. For results by area, use --by.")
        return None
    frame, written = sample.frame, sample.columns["stratum"]

    def disagreeing(labels: Labels) -> np.ndarray:
        own = labels.names_at(sample.keys)
        wrong = own != written
        wrong[wrong] = [relaxed(one) != relaxed(other) for one, other in zip(own[wrong], written[wrong])]
        return wrong

    if asked:
        if (wrong := disagreeing(frame.labels(asked))).any():
            units = listing(frame.ids(sample.keys[wrong]))
            raise InputError(
                f"--strata {asked} disagrees with the sample's stratum for unit {units}. Use the strata of the draw."
            )
        return frame.labels(asked)
    recorded = [sample.options["strata"]] if "strata" in sample.options else []
    for source in [*recorded, *frame.columns]:
        try:
            labels = frame.labels(source)
        except InputError:
            continue
        if not disagreeing(labels).any():
            return labels
    raise InputError(
        f"The sample is stratified{' by ' + recorded[0] if recorded else ''}, but no column of {frame.name} gives its "
        "strata. Name the column or polygon layer with --strata."
    )
