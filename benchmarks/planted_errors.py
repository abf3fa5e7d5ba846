"""How many planted errors `check` finds, and how many sound plots it doubts, on populations with known yields.

    python benchmarks/planted_errors.py wheat.csv maize.csv:value:history counties.gpkg:yield:last_yield

Each argument is FILE[:VALUE[:AUX]]. Every survey is a balanced sample, shared among enumerators in compact areas. One
plot in 25 is multiplied or divided by ten, and one in 100 multiplied by 1,000. In a second copy of the survey, one
enumerator's yields are raised by a quarter. Yields are rounded to three digits, as on a scale.
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.cluster.vq import kmeans2

import geosurvey as gs
import geosurvey.jobs.check

ENUMERATORS = 6
SLIPS = ("slipped_decimal", "wrong_unit", "outlier")


def rounded(values):
    return np.round(values, 2 - int(np.floor(np.log10(np.median(values[values > 0])))))


def one_survey(frame, value, aux, plots, seed):
    rng = np.random.default_rng(seed)
    sample = gs.draw(frame, n=plots, aux=aux, seed=seed)
    true = rounded(frame.numbers(value).at(sample.keys))
    staff = kmeans2(frame.take(sample.keys).xy, ENUMERATORS, minit="++", seed=seed)[1]
    sheet = sample.table.assign(enumerator=[f"E{number}" for number in staff])

    def findings(values):
        return gs.check(sheet.assign(value=values), frame, "value", aux=aux, seed=seed).findings

    factor = np.where(true > 0, rng.choice([1, 10, 0.1, 1000], plots, p=[0.95, 0.02, 0.02, 0.01]), 1)
    found, counts = findings(true * factor), Counter()
    doubted = sheet["unit_id"].isin(found["unit_id"]).to_numpy()
    caught = sheet["unit_id"].isin(found["unit_id"][found["kind"].isin(SLIPS)]).to_numpy()
    for name, planted in (("x 10", factor == 10), ("/ 10", factor == 0.1), ("x 1,000", factor == 1000)):
        counts.update({name: (caught & planted).sum(), f"{name} of": planted.sum()})
    counts.update({"tenfold": counts["x 10"] + counts["/ 10"], "tenfold of": counts["x 10 of"] + counts["/ 10 of"]})
    counts.update({"false alarms": (doubted & (factor == 1)).sum(), "false alarms of": (factor == 1).sum()})
    counts.update({"sound enumerators named": (found["kind"] == "enumerator").sum()})
    counts.update({"sound enumerators named of": ENUMERATORS})
    raised = findings(rounded(true * np.where(staff == 0, 1.25, 1)))
    named = (raised["enumerator"][raised["kind"] == "enumerator"] == "E0").sum()
    counts.update({"enumerator +25%": named, "enumerator +25% of": 1})
    return counts


def percentages(counts):
    names = ("x 10", "/ 10", "tenfold", "x 1,000", "false alarms", "enumerator +25%", "sound enumerators named")
    return {name: round(100 * counts[name] / max(counts[f"{name} of"], 1), 1) for name in names}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("populations", nargs="+")
    parser.add_argument("--plots", type=int, default=100)
    parser.add_argument("--surveys", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=1)
    asked = parser.parse_args()
    # The figures so far take most of the time, and play no part in what is found.
    geosurvey.jobs.check.estimate = refuse_to_estimate
    rows, total = {}, Counter()
    for population in asked.populations:
        file, value, aux = [*population.split(":"), None, None][:3]
        frame, counts = gs.read_frame(file, area="equal"), Counter()
        for seed in range(asked.first_seed, asked.first_seed + asked.surveys):
            counts.update(one_survey(frame, value or "value", aux, asked.plots, seed))
        values = frame.numbers(value or "value").at(frame.units.keys)
        rows[Path(file).stem] = {"CV": round(values.std() / values.mean(), 2)} | percentages(counts)
        total.update(counts)
    print(pd.DataFrame(rows | {"all": percentages(total)}).T.to_string(na_rep=""))


def refuse_to_estimate(*_, **__):
    raise gs.InputError("not needed")


if __name__ == "__main__":
    main()
