"""Repeated surveys of a known population, for the figures in docs/crops.md and docs/seasons.md.

    python benchmarks/crops_and_seasons.py POPULATION.csv [STUDY...]

The population has a row for each unit, crop and season: unit_id, x, y (metres), state, crop, season, acres and
bu_per_acre. The last two seasons are compared.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import geosurvey as gs

PLOTS = 100
YIELD = "bu_per_acre"
SHARES = {"all": 1.0, "half": 0.5, "none": 0.0}
METHODS = {"balanced, kriging": ("balanced", "kriging"), "srswor, mean": ("srswor", "mean")}

Row = dict[str, object]


def frame_of(units: pd.DataFrame) -> gs.Frame:
    return gs.read_frame(units.drop(columns=YIELD), area="acres", crs="planar")


def harvested(sample: gs.Sample, units: pd.DataFrame) -> gs.Survey:
    sheet = sample.table[["unit_id"]].merge(units[["unit_id", YIELD]]).astype({YIELD: object}).fillna("not sown")
    marks = ["not sown"] * bool(units[YIELD].isna().any())
    return gs.read_survey(sheet, sample.frame, YIELD, sample=sample, measured="unit", not_crop=marks)


def true_yield(units: pd.DataFrame) -> float:
    return float(np.average(units[YIELD], weights=units["acres"]))


def percent(held: list[bool]) -> str:
    return f"{100 * np.mean(held):.1f}"


def root_mean_square(errors: list[float]) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def on_one_frame(before: pd.DataFrame, after: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The units that both seasons have, with the earlier areas."""
    before = before[before["unit_id"].isin(after["unit_id"])]
    return before, before.drop(columns=YIELD).merge(after[["unit_id", YIELD]])


def not_crop(before: pd.DataFrame, after: pd.DataFrame, surveys: int) -> Iterator[Row]:
    """A fifth of the area does not grow the crop: anywhere, or mostly where yields would be poor."""
    noise = np.random.default_rng(0).normal(size=len(after))
    poor = ((after[YIELD] - after[YIELD].mean()) / after[YIELD].std()).to_numpy()
    for where, score in (("anywhere", noise), ("on poorer land", poor + noise / 2)):
        units = after.iloc[np.argsort(score)]
        units = units.assign(**{YIELD: units[YIELD].mask(units["acres"].cumsum() <= units["acres"].sum() / 5)})
        frame, grown = frame_of(units), units.dropna(subset=YIELD)
        production = true_yield(grown) * grown["acres"].sum()
        for method, (design, estimator) in (METHODS | {"srswor, spatial": ("srswor", "spatial")}).items():
            found = [
                gs.estimate(
                    harvested(gs.draw(frame, design, PLOTS, seed=seed), units), estimator, seed=seed, replicates=100
                )
                for seed in range(surveys)
            ]
            yield {
                "Not the crop": where,
                "Method": method,
                "Bias %": f"{100 * (np.mean([each.total for each in found]) / production - 1):+.1f}",
                "Production covered %": percent([e.total_ci_low <= production <= e.total_ci_high for e in found]),
                "Yield covered %": percent([e.ci_low <= true_yield(grown) <= e.ci_high for e in found]),
            }


def change(before: pd.DataFrame, after: pd.DataFrame, surveys: int) -> Iterator[Row]:
    for frames, seasons in (("one", on_one_frame(before, after)), ("each its own", (before, after))):
        old, new = map(frame_of, seasons)
        truth = true_yield(seasons[1]) - true_yield(seasons[0])
        production = true_yield(seasons[1]) * new.area - true_yield(seasons[0]) * old.area
        for method, (design, estimator) in METHODS.items():
            found = defaultdict(list)
            for seed in range(surveys):
                sample = gs.draw(old, design, PLOTS, seed=seed)
                first = gs.estimate(harvested(sample, seasons[0]), estimator)
                for kept, share in SHARES.items():
                    later = gs.draw(new, keep=sample, keep_share=share, seed=surveys + seed)
                    found[kept].append(gs.change(first, gs.estimate(harvested(later, seasons[1]), estimator)).to_dict())
            for kept, results in found.items():
                table = pd.DataFrame(results)
                yield {
                    "Frames": frames,
                    "Method": method,
                    "Kept": f"{kept} ({table['n_shared'].mean():.0f})",
                    "Error": f"{root_mean_square(table['change'] - truth):.2f}",
                    "Stated": f"{root_mean_square(table['std_error']):.2f}",
                    "Yield covered %": percent((table["ci_low"] <= truth) & (truth <= table["ci_high"])),
                    "Production covered %": percent(
                        (table["total_ci_low"] <= production) & (production <= table["total_ci_high"])
                    ),
                }


def saving(before: pd.DataFrame, after: pd.DataFrame, surveys: int) -> Iterator[Row]:
    """The plots that two fresh samples need for a panel's error of change, from a power law through two sizes."""
    before, after = on_one_frame(before, after)
    frame, truth = frame_of(before), true_yield(after) - true_yield(before)
    for method, (design, estimator) in METHODS.items():

        def estimated(sample: gs.Sample, units: pd.DataFrame, estimator: str = estimator) -> float:
            return gs.estimate(harvested(sample, units), estimator).mean

        errors, levels = defaultdict(list), defaultdict(list)
        for seed in range(surveys):
            sample = gs.draw(frame, design, PLOTS, seed=seed)
            first = estimated(sample, before)
            for kept, share in (("all", 1.0), ("half", 0.5)):
                errors[kept].append(
                    estimated(gs.draw(frame, keep=sample, keep_share=share, seed=surveys + seed), after) - first - truth
                )
            for plots, own in ((PLOTS, sample), (2 * PLOTS, gs.draw(frame, design, 2 * PLOTS, seed=seed))):
                levels[plots].append([estimated(own, units) - true_yield(units) for units in (before, after)])
        # Independent samples: every pairing of an earlier error with a later one is equally likely.
        fresh, doubled = (
            root_mean_square(np.subtract.outer(*np.transpose(levels[plots])).ravel()) for plots in (PLOTS, 2 * PLOTS)
        )
        for kept, own_errors in errors.items():
            needed = PLOTS * 2 ** (np.log(fresh / root_mean_square(own_errors)) / np.log(fresh / doubled))
            yield {
                "Method": method,
                "Kept": kept,
                "Error": f"{root_mean_square(own_errors):.2f}",
                "Error of fresh samples": f"{fresh:.2f}",
                "Fresh plots for the same error": f"{needed:.0f}",
                "Cuts saved %": f"{100 * (1 - PLOTS / needed):.0f}",
            }


def parts(before: pd.DataFrame, after: pd.DataFrame, surveys: int) -> Iterator[Row]:
    """Coverage for the states, and for single units that were not cut in both seasons."""
    before, after = on_one_frame(before, after)
    frame, of_units = frame_of(before), after[YIELD].to_numpy() - before[YIELD].to_numpy()
    of_states = after.groupby("state").apply(true_yield) - before.groupby("state").apply(true_yield)
    states, units = defaultdict(list), defaultdict(list)
    for seed in range(surveys // 4):
        sample = gs.draw(frame, n=PLOTS, seed=seed)
        first = gs.estimate(harvested(sample, before), by="state")
        for kept, share in SHARES.items():
            later = gs.draw(frame, keep=sample, keep_share=share, seed=surveys + seed)
            found = gs.change(first, gs.estimate(harvested(later, after), by="state"))
            table, mapped = found.domains.set_index("domain").loc[of_states.index], found.map()
            states[kept] += of_states.between(table["ci_low"], table["ci_high"]).tolist()
            inside = (mapped["change"] - of_units).abs() <= found._map.quantile * mapped["std_error"]
            units[kept] += inside[mapped["std_error"] > 0].tolist()
    for kept in SHARES:
        yield {"Kept": kept, "States covered %": percent(states[kept]), "Units covered %": percent(units[kept])}


def auxiliary(before: pd.DataFrame, after: pd.DataFrame, surveys: int) -> Iterator[Row]:
    """The later season's yield, with and without the earlier result as its auxiliary."""
    before, after = on_one_frame(before, after)
    truth, found = true_yield(after), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(surveys):
            frame, result = frame_of(before), Path(folder, "result.csv")
            sample = gs.draw(frame, n=PLOTS, seed=seed)
            gs.estimate(harvested(sample, before)).write(result, overwrite=True)
            for kept, share in SHARES.items():
                survey = harvested(gs.draw(frame, keep=sample, keep_share=share, seed=surveys + seed), after)
                for aux in (None, result):
                    each = gs.estimate(survey, aux=aux)
                    found[kept, bool(aux)].append((each.mean - truth, each.ci_low <= truth <= each.ci_high))
    for kept in SHARES:
        (plain, _), (errors, held) = (np.transpose(found[kept, used]) for used in (False, True))
        yield {
            "Kept": kept,
            "Error without": f"{root_mean_square(plain):.2f}",
            "Error with": f"{root_mean_square(errors):.2f}",
            "Covered with %": percent(held),
        }


STUDIES = {"not-crop": not_crop, "change": change, "saving": saving, "parts": parts, "auxiliary": auxiliary}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("population")
    parser.add_argument("studies", nargs="*", metavar="STUDY", help=f"of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--crop", default="corn")
    parser.add_argument("--surveys", type=int, default=400)
    asked = parser.parse_args()
    rows = pd.read_csv(asked.population, dtype={"unit_id": str}).query("crop == @asked.crop and acres > 0")
    *_, before, after = (season for _, season in rows.groupby("season"))
    for name in asked.studies or STUDIES:
        table = pd.DataFrame(STUDIES[name](before, after, asked.surveys))
        lines = [table.columns, ["---"] * table.shape[1], *table.to_numpy()]
        print(f"\n{name}\n", *(f"| {' | '.join(line)} |" for line in lines), sep="\n", flush=True)


if __name__ == "__main__":
    main()
