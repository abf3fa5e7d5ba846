"""For `draw` with ``keep``: the earlier sample, and the options that the new one takes over from it."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from geosurvey.designs.allocation import Allocation
from geosurvey.designs.past import Past
from geosurvey.model.frame import Frame, Source
from geosurvey.model.sample import Sample
from geosurvey.reading.surveys.drawn_frame import with_recorded
from geosurvey.reading.surveys.samples import read_sample
from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.support.errors import InputError

USUAL_SHARE = 0.5
_ONE_STAGE = (*SPREAD_DESIGNS, "srswor", "pps")
_ADVICE = "Name the frame that it was drawn from with --keep-frame, or its column of areas with --keep-area."


@dataclass(frozen=True, eq=False)
class Keeping:
    sample: Sample
    past: Past
    share: float

    @classmethod
    def of(
        cls, keep: Sample | Source | pd.DataFrame, share: float | None, frame: Frame, design: str | None, strata: Any
    ) -> "Keeping":
        """``frame`` is the earlier one. ``design`` and ``strata`` also describe a sample that was drawn elsewhere."""
        share = USUAL_SHARE if share is None else share
        if not 0 <= share <= 1:
            raise InputError(f"--keep-share is a share from 0 to 1, such as 0.5, not {share:g}.")
        sample = keep if isinstance(keep, Sample) else _read(keep, frame, design, strata)
        name = sample.files[0].name if sample.files and sample is not keep else "the sample to keep"
        if any(warning.startswith("The frame has changed") for warning in sample.warnings):
            raise InputError(f"The frame has changed since {name} was drawn. {_ADVICE}")
        designs = {sample.design, design or sample.design}
        if designs != {"two-stage"} and not designs <= set(_ONE_STAGE):
            raise InputError(
                f"--keep cannot go from a {sample.design} sample to a {design or sample.design} one. It rotates "
                f"two-stage samples, or any of {', '.join(_ONE_STAGE)}. Draw afresh: `change` needs no shared plots."
            )
        return cls(sample, Past.of(sample, name), share)

    def narrowed(self, frame: Frame) -> Frame:
        """The new frame, with the ``where`` of the earlier draw."""
        reading = with_recorded(frame.reading, self.sample.frame.selection)
        if reading == frame.reading or frame.read_again is None:
            return frame
        return frame.read_again(**reading)

    @property
    def files(self) -> tuple[Path, ...]:
        return (*self.sample.files, *self.sample.frame.files)

    def inherited(self, design: str, **given: Any) -> list[Any]:
        """Each option as given, or else as in the earlier draw. Another design takes over only ``aux`` and ``cuts``."""
        earlier = self.sample.options
        earlier = earlier if design == self.sample.design else {name: earlier.get(name) for name in ("aux", "cuts")}
        return [earlier.get(name) if value is None else value for name, value in given.items()]

    def cluster_counts(self, clusters: int | None, per_cluster: int | None) -> list[Any]:
        if clusters is not None or per_cluster is not None:
            return [clusters, per_cluster]
        return self.inherited(self.sample.design, clusters=None, per_cluster=None)

    def allocation(
        self, n: int | None, strata: Source | None, allocation: Allocation | None, least: int | None
    ) -> tuple[int | None, Source | None, Allocation | None, int | None]:
        """The sample's size, its strata, how it is shared among them, and the fewest units in one."""
        earlier, labels = self.sample.options, self.past.layout.strata
        if labels and strata in (None, labels.name):
            strata, least = labels.name, earlier.get("min_per_stratum") if least is None else least
            if allocation is None and earlier.get("allocation", "table") != "table":
                allocation = earlier["allocation"]
            elif allocation is None and n is None:
                allocation = dict(Counter(labels.names_at(self.past.keys)))
        if n is None and allocation in (None, "proportional", "neyman"):
            n = len(self.past.keys)
        return n, strata, allocation, least

    def warnings(self, drawn: Sample) -> list[str]:
        earlier, kept, warnings = len(self.past.keys), drawn.kept_count, []
        if abs(kept - self.share * earlier) > max(2, 0.1 * earlier):
            warnings.append(
                f"{kept} of the {earlier} earlier plots were kept, not {self.share * earlier:.0f}: strata, clusters "
                "and the units' probabilities allow no nearer."
            )
        if "crop_mask" in self.sample.options and "crop_mask" not in drawn.options:
            warnings.append("The earlier spots were placed with --crop-mask. Give this season's, if there is one.")
        return warnings


def _read(source: Source | pd.DataFrame, frame: Frame, design: str | None, strata: Any) -> Sample:
    try:
        return read_sample(source, frame, strata=strata)
    except InputError as error:
        if "not in the frame" in str(error):
            raise InputError(f"{error} Or the frame has changed since this sample was drawn. {_ADVICE}") from None
        if design is None or "--design" not in str(error):
            raise
    return read_sample(source, frame, design=design, strata=strata)
