"""The default method on spoiled inputs, beside itself without auxiliaries: python untidy.py POPULATION [SURVEYS]

The population is a table of unit_id, x, y, value, a good auxiliary named history, a text column state, and any other
numeric columns, all of which are given at once in one case.
"""

import sys

import numpy as np
import pandas as pd

import geosurvey as gs


def cases(table):
    """Each one's words, table, auxiliaries and plots."""
    rng = np.random.default_rng(1)
    history, numbers = table["history"], table.drop(columns=["unit_id", "state", "x", "y", "value"]).columns.tolist()

    def share(part):
        return rng.permutation(len(table)) < part * len(table)

    failed = table["value"].mask(table["x"].rank(pct=True) < 0.3, 0)
    return [
        ("One clean auxiliary", table, ["history"], 60),
        (f"All {len(numbers)} auxiliaries, 40 plots", table, numbers, 40),
        (
            "1% typed ten times too large",
            table.assign(history=history.mask(share(0.01), 10 * history)),
            ["history"],
            60,
        ),
        ("3% clouds stored as 0", table.assign(history=history.mask(share(0.03), 0)), ["history"], 60),
        ("The state's name alone", table, ["state"], 60),
        ("30% of the crop failed", table.assign(value=failed), ["history"], 60),
    ]


def main(path, surveys="200"):
    print("| Input | Squared error over that without auxiliaries | Coverage |\n|---|---|---|")
    for words, table, aux, n in cases(pd.read_csv(path, dtype={"unit_id": str})):
        frame, truth, rows = gs.read_frame(table, area="equal"), table["value"].mean(), []
        for seed in range(int(surveys)):
            sample = gs.draw(frame, n=n, seed=seed)
            survey = gs.read_survey(sample.table.assign(cut=frame.numbers("value").at(sample.keys)), frame, "cut")
            helped, bare = gs.estimate(survey, aux=aux), gs.estimate(survey)
            rows.append((helped.mean - truth, bare.mean - truth, helped.ci_low <= truth <= helped.ci_high))
        ours, others, covered = np.array(rows).T
        print(f"| {words} | {ours @ ours / (others @ others):.2f} | {covered.mean():.0%} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
