"""The warning that a saved sample was drawn from another frame."""

import pandas as pd

from geosurvey.model.fingerprint import frame_change
from geosurvey.model.sample import Sample
from geosurvey.reading.surveys.drawn_frame import described
from geosurvey.support.choices import SPREAD_DESIGNS

_ALL_DIGITS = 4e-9


def frame_warnings(sample: Sample) -> list[str]:
    frame = sample.frame
    if sample.frame_hash in (None, frame.fingerprint):
        return []
    change = frame_change(str(sample.frame_hash), frame.fingerprint, frame.listing, _implied_area(sample))
    if change is None:
        return []
    drawn_with = {name: said for name, said in sample.options.items() if name in ("where", "area", "area_unit")}
    if drawn_with != frame.selection:
        return [
            f"The frame has changed since the sample was drawn: {change.what}. It was drawn with "
            f"{described(drawn_with)} and is now read with {described(frame.selection)}. The weights belong to the old "
            "frame; for figures on a part of it, use --by."
        ]
    if change.certain:
        return [
            f"The frame has changed since the sample was drawn: {change.what}. The weights belong to the old frame; "
            "use that one, with the same --id and --area, unless the change is meant."
        ]
    return [
        f"The frame may have changed since the sample was drawn: {change.what}, though perhaps only by another "
        "computer's rounding. If this is the same file, with the same --area and --crs, nothing is wrong."
    ]


def _implied_area(sample: Sample) -> float | None:
    """Σ areaᵢ/πᵢ. Where π follows area, that is exactly the frame's area for as long as the weights fit the frame."""
    options, inclusion_probability = sample.options, sample.columns["incl_prob"]
    follows_area = sample.design in (*SPREAD_DESIGNS, "pps") and options.get("size", "area") == "area"
    as_drawn = options.get("n") == len(sample) and not options.get("thinned") and not options.get("reserves")
    if not (follows_area and as_drawn):
        return None
    represented = pd.Series(sample.frame.take(sample.keys).area / inclusion_probability)
    by_stratum = represented.where(inclusion_probability < 1).groupby(sample.codes("stratum"))
    if (by_stratum.max() / by_stratum.min() > 1 + _ALL_DIGITS).any():
        return None  # a spreadsheet may have rounded the probabilities
    return float(represented.sum())
