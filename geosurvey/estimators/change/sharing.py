"""Which plots and clusters two surveys have in common."""

import numpy as np
import pandas as pd

from geosurvey.model.counterparts import Counterparts
from geosurvey.model.sample import Sample
from geosurvey.model.stages import Stage, Stages
from geosurvey.model.survey import Survey
from geosurvey.support.groups import varies_within
from geosurvey.support.spelling import relaxed
from geosurvey.variance.between_seasons import Pairs


def shared_plots(before: Survey, after: Survey, earlier_keys: Counterparts) -> Pairs:
    if after.frame.is_complete:
        return pairs_of(before.sample.keys.tolist(), earlier_keys(after.sample.keys).tolist())
    if not (before.options.get("survey_id") and after.options.get("survey_id")):
        return pairs_of([], [])  # row numbers say nothing of which plot is which

    def names(survey: Survey) -> list[tuple[str, ...]]:
        sample = survey.sample
        columns = [
            sample.columns[name] for name in ("stratum", *dict(sample.cluster_columns)) if name in sample.columns
        ]
        return list(zip(*map(spelt, [*columns, survey.frame.ids(sample.keys)])))

    return pairs_of(names(before), names(after))


def shared_members(samples: tuple[Sample, Sample], stages: tuple[Stages, Stages], plots: Pairs) -> list[Pairs]:
    """For each stage that both have. A village is shared even if other fields were cut in it."""
    by_stratum = any(_codes_repeat(sample) for sample in samples)
    plot_names = np.arange(len(samples[0])), -1 - np.arange(len(samples[1]))
    plot_names[1][plots.after] = plots.before
    return [
        pairs_of(*(_member_names(*each, number, by_stratum) for each in zip(samples, both, plot_names)))
        for number, both in enumerate(zip(stages[0].stages, stages[1].stages))
    ]


def _member_names(sample: Sample, stage: Stage, plot_names: np.ndarray, number: int, by_stratum: bool) -> list[object]:
    """A cluster goes by the names down to its level, which is the first that holds just its plots."""
    names: list[object] = plot_names[stage.first_plot].tolist()
    unnamed, sizes = stage.is_cluster.copy(), np.bincount(stage.member)
    levels = list(dict(sample.cluster_columns))
    for depth in range(number + 1, len(levels) + 1):
        codes = sample.codes("stratum", *levels[:depth])
        here = unnamed & (np.bincount(codes)[codes[stage.first_plot]] == sizes)
        path = ["stratum"] * (by_stratum and "stratum" in sample.columns) + levels[:depth]
        columns = [spelt(sample.columns[name][stage.first_plot[here]]) for name in path]
        for member, name in zip(np.flatnonzero(here), zip(*columns)):
            names[member] = name
        unnamed &= ~here
    return names


def _codes_repeat(sample: Sample) -> bool:
    return "cluster" in sample.columns and bool(varies_within(sample.codes("stratum"), sample.codes("cluster")).any())


def spelt(column: np.ndarray) -> list[str]:
    """As two sheets may both spell a name; but exactly, where that would make two names one."""
    codes, names = pd.factorize(column.astype(str))
    loose = [relaxed(name) for name in names]
    return np.array(loose if len(set(loose)) == len(names) else names, object)[codes].tolist()


def pairs_of(before: list, after: list) -> Pairs:
    """A name counts once, even if a field was split in two."""
    place = {name: row for row, name in enumerate(before)}
    found = [(place.pop(name), row) for row, name in enumerate(after) if name in place]
    return Pairs(*np.array(found, np.int64).reshape(-1, 2).T)
