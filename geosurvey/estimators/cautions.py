"""The warnings that go with an estimate: what no standard error can show."""

from contextlib import suppress
from itertools import compress

import numpy as np

from geosurvey.estimators import Row
from geosurvey.estimators.choice import followed_up
from geosurvey.estimators.cut_cautions import about_cuts
from geosurvey.model.fit import Fit
from geosurvey.model.options import Options
from geosurvey.model.plots import Plots
from geosurvey.model.strata import frame_strata
from geosurvey.model.survey import Survey
from geosurvey.spatial.neighbours import nearest_graph
from geosurvey.support.choices import SPREAD_DESIGNS
from geosurvey.support.errors import InputError, counted, listing
from geosurvey.variance import Variance
from geosurvey.variance.spread import Spread

HEAVY_NONRESPONSE = 0.2
_CLUSTERED_AT = 0.01
_EXTRAPOLATIONS = 2
_PERMUTATIONS, _TESTED_PLOTS = 499, 5_000
_BOOTSTRAP_DEGREES, _BOOTSTRAP_REPLICATES = 20, 100


def all_warnings(
    fit: Fit,
    options: Options,
    row: Row,
    method: Variance,
    whole: dict,
    domains: list[dict],
    max_rse: float,
    interval: str,
    spread: Spread,
    all_plots: Survey,
) -> list[str]:
    """``fit`` may be of only the plots that grow the crop; ``all_plots`` has the others too."""
    view, survey = fit.map.view, fit.map.plots.survey
    warnings = [*survey.warnings, *view.aux.warnings, *(view.domains.warnings if view.domains else ())]
    warnings += [*fit.notes.warnings, *spread.notes.warnings]
    if survey.observed.sum() < view.frame.size or not view.frame.is_complete:
        warnings += _about_the_data(fit, options, whole["std_error"], all_plots)
    warnings += about_cuts(fit, [whole, *domains])
    if len(view.aux) and not fit.uses_auxiliaries:
        warnings.append(f"The {row.name} estimator makes no use of --aux. --estimator kriging or regression would.")
    if followed_up(survey) and not row.follow_up:
        warnings.append(
            f"The {row.name} estimator takes revisited plots for ordinary ones. hansen-hurwitz weights them properly."
        )
    if survey.sample.design in SPREAD_DESIGNS and view.frame.has_map and method.name not in ("model", "local"):
        warnings.append(
            f"--variance {method.name} gives no credit for the sample's even spread, so it errs on the wide side."
        )
    degrees, replicates = spread.degrees_of_freedom[0], 0 if spread.replicates is None else spread.replicates.shape[1]
    if interval != "normal" and (degrees < _BOOTSTRAP_DEGREES or replicates < _BOOTSTRAP_REPLICATES):
        warnings.append(
            f"With {degrees:.0f} degrees of freedom and {replicates} replicates, the {interval} "
            "interval is too narrow. "
            "Use --interval normal."
        )
    warnings += _about_flags(whole, domains, max_rse, view.frame.has_map)
    if "crop_area" not in survey.options:
        warnings += about_production([whole, *domains], max_rse)
    return list(dict.fromkeys(warnings))


def _about_flags(whole: dict, domains: list[dict], max_rse: float, has_map: bool) -> list[str]:
    high = f"a relative standard error above {max_rse:g}%, too high to publish"
    wide = "an interval too wide to publish, from a standard error that rests on very few plots, clusters or cuts"
    reasons = {
        "no plots": "no plots, and so no estimate" + " (--estimator kriging gives one)" * has_map,
        "too few plots": "too few plots, or none that differ, for a standard error",
    }
    named: dict[str, list[str]] = {text: [] for text in (*reasons.values(), high, wide)}
    for row in domains:
        if "unreliable" in row["flag"]:
            named[wide if _within(row, max_rse) else high].append(row["domain"])
        elif row["flag"] in reasons:
            named[reasons[row["flag"]]].append(row["domain"])
    warnings = []
    if not whole["reliable"]:
        above = f"The relative standard error is above {max_rse:g}%: too high to publish."
        warnings.append(f"The whole has {wide}." if _within(whole, max_rse) else above)
    return warnings + [
        f"{counted(len(names), 'domain has', 'domains have')} {text}: {listing(names)}."
        for text, names in named.items()
        if names
    ]


def _within(row: dict, max_rse: float) -> bool:
    return row["rse_percent"] is not None and row["rse_percent"] <= max_rse


def about_production(rows: list[dict], max_rse: float) -> list[str]:
    """The flag speaks of the yield. Where the area is an estimate too, production may be far less sure."""
    rough = [
        row.get("domain", "the whole")
        for row in rows
        if row["reliable"] and (row["total_std_error"] is None or row["total_std_error"] > max_rse / 100 * row["total"])
    ]
    if not rough:
        return []
    return [
        f"The yield of {listing(rough)} can be published, but not its production: through the area, that has a "
        f"relative standard error above {max_rse:g}%, or none."
    ]


def _about_the_data(fit: Fit, options: Options, std_error: float, all_plots: Survey) -> list[str]:
    plots = fit.map.plots
    found = [
        *_bare_strata(fit, options, all_plots),
        _imputer_bias(fit, std_error),
        _skewed(plots),
        _outlier(fit, std_error),
        _heavy(plots),
        _clustered(plots),
    ]
    return [warning for warning in (*found, *(_extrapolated(plots) if fit.uses_auxiliaries else ())) if warning]


def _bare_strata(fit: Fit, options: Options, survey: Survey) -> list[str]:
    sample, known = survey.sample, survey.observed
    if "stratum" not in sample.columns:
        return []
    strata, shares = None, {}
    with suppress(InputError):  # without the frame's strata, only those in the sample can be checked
        strata = fit.map.view.strata or frame_strata(sample, options.strata)
    if strata:
        of_plots = strata.at(sample.keys)
        sampled, valued, growing = (
            np.bincount(of_plots, each, len(strata.names)) > 0 for each in (None, known, survey.crop_share > 0)
        )
        if valued.all():
            return []
        bare = list(compress(strata.names, ~valued))
        without_crop = set(compress(strata.names, sampled & ~growing))
        preview = fit.map.view.frame.preview
        of_units = strata.at(preview.keys)
        parts = np.bincount(of_units[of_units >= 0], preview.area[of_units >= 0], len(valued)) / preview.area.sum()
        shares = dict(zip(strata.names, parts))
    else:
        stratum = sample.columns["stratum"]
        bare = sorted(set(stratum) - set(stratum[known]))
        without_crop = set(stratum[survey.not_crop]) - set(stratum[survey.crop_share > 0])

    def described(names: list[str]) -> str:
        part = sum(shares.get(name, 0) for name in names)
        return listing(names) + f" ({f'{part:.0%}' if part >= 0.01 else 'under 1%'} of the area)" * bool(shares)

    warnings = []
    if names := [name for name in bare if name not in without_crop]:
        warnings.append(
            f"No plot has a value in stratum {described(names)}. It is taken to be like the other strata; if it is "
            "not, the estimate is biased beyond its interval. Cut some plots there, or leave it out of the frame."
        )
    if names := [name for name in bare if name in without_crop]:
        warnings.append(
            f"No plot grows the crop in stratum {described(names)}, so it adds nothing to the whole's area and "
            "production. Any crop there that the sample missed is not in the interval."
        )
    return warnings


def _imputer_bias(fit: Fit, std_error: float) -> str | None:
    """Methods that go by distance alone miss that large units yield more, or less, than their neighbours."""
    plots, known = fit.map.plots, fit.map.plots.observed
    if fit.imputer is None or plots.area.std() < 0.2 * plots.area.mean():
        return None
    terms = plots.weight[known] / plots.weight[known].sum() * np.nan_to_num(fit.imputer.cross_validation)
    bias = -terms.sum() * plots.weight[~known].sum() / plots.weight.sum()
    if terms.sum() ** 2 <= 4 * terms @ terms or abs(bias) < 0.25 * std_error:
        return None
    return (
        f"The {fit.imputer.name} imputer misjudges the large units, which moves the estimate by about "
        f"{bias:+.3g}. --estimator kriging allows for area."
    )


def _skewed(plots: Plots) -> str | None:
    """Cochran's rule: a normal interval wants more than 25 × skewness² plots."""
    weights, y = plots.weight[plots.observed], plots.y[plots.observed]
    departures = (
        weights
        * (y - np.average(y, weights=weights))
        * ((plots.inclusion_probability[plots.observed] < 1) | (not plots.survey.frame.is_complete))
    )
    if len(y) < 8 or departures.std() <= 1e-12 * np.abs(weights * y).max():
        return None
    skewness = np.mean(((departures - departures.mean()) / departures.std()) ** 3)
    if abs(skewness) < 1.2 or len(y) > 25 * skewness**2:
        return None
    return (
        f"The sample is very skewed (skewness {skewness:.1f} in {len(y)} plots), so the interval misses the truth more "
        f"often than stated. About {25 * skewness**2:,.0f} plots, or strata that set the extreme "
        "units apart, would help."
    )


def _outlier(fit: Fit, std_error: float) -> str | None:
    plots = fit.map.plots
    known = np.flatnonzero(plots.observed)
    pulls = plots.weight[known] / plots.weight[known].sum() * fit.residuals
    worst = int(np.abs(pulls).argmax())
    if (
        len(known) < 8
        or not std_error > 0
        or pulls[worst] ** 2 <= np.clip(12 / len(known), 0.4, 0.75) * (pulls @ pulls)
    ):
        return None
    y, pull = plots.y[known], f"moves the estimate by about {pulls[worst]:+.3g}"
    pull += f" and makes {pulls[worst] ** 2 / (pulls @ pulls):.0%} of its variance"
    unit = f"unit {plots.ids(known[[worst]])}, with {y[worst]:g},"
    if fit.uses_auxiliaries and abs(y[worst] - y.mean()) < abs(fit.residuals[worst]) * 2 / 3:
        values = zip(plots.aux.columns, plots.x[known[worst]])
        shown = listing(f"{column.name} {value:g}" for column, value in values if not column.category or value)
        return (
            f"The yield of {unit} is ordinary, but not what its auxiliaries foretell ({shown}). That {pull}. Check "
            "its auxiliaries."
        )
    return f"One outlier dominates: {unit} {pull}. Check that record."


def _heavy(plots: Plots) -> str | None:
    lost = 1 - plots.observed.mean()
    if lost < HEAVY_NONRESPONSE or followed_up(plots.survey):
        return None
    return (
        f"Non-response is heavy: {lost:.0%} of the plots are missing. If they differ from the rest, as failed crops "
        "do, the estimate is biased beyond its interval. Revisit some with `geosurvey sample --follow-up`."
    )


def _clustered(plots: Plots) -> str | None:
    """A permutation test of how often missing plots are each other's nearest neighbours, in a thinned survey."""
    step = -(-len(plots) // _TESTED_PLOTS)
    lost = (~plots.observed[::step]).astype(float)
    if lost.sum() < 3 or len(plots) < 12 or not plots.survey.frame.has_map:
        return None
    links = nearest_graph(plots.xy[::step], 4)
    shuffled = np.random.default_rng(0).permuted(np.tile(lost, (_PERMUTATIONS, 1)), axis=1).T
    as_close = ((links @ shuffled) * shuffled).sum(axis=0) >= lost @ (links @ lost)
    if (1 + as_close.sum()) / (1 + _PERMUTATIONS) > _CLUSTERED_AT:
        return None
    return (
        "The missing plots are clustered in space, as after a flood or an absent team. No method can see what "
        "happened there: if the crop failed, enter zero; otherwise revisit some of them."
    )


def _extrapolated(plots: Plots) -> list[str]:
    """At most _EXTRAPOLATIONS, those of the most area."""
    preview, known, found = plots.survey.frame.preview[:20_000], plots.x[plots.observed], []
    for column, low, high in zip(plots.aux.columns, known.min(axis=0), known.max(axis=0)):
        if column.category:
            continue
        values = column.at(preview.keys)
        beyond = np.nan_to_num(np.maximum(low - values, values - high)).clip(0)
        share, distance = (np.average(each, weights=preview.area) for each in (beyond > 0, beyond))
        # Some land always lies a little outside the sampled range: about 2/n of it.
        if share > max(0.1, 8 / len(known)) or distance > 0.5 * (high - low) / len(known):
            text = (
                f"The estimate extrapolates: {share:.1%} of the area has {column.name!r} outside the sampled range, "
                f"{low:g} to {high:g}; the frame's is {np.nanmin(values):g} to {np.nanmax(values):g}. Check it for "
                "nodata codes."
            )
            found.append((share, text))
    return [text for _, text in sorted(found, reverse=True)[:_EXTRAPOLATIONS]]
