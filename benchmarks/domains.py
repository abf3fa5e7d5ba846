"""The default's domains beside their own means, and what a slipped decimal does: python domains.py POPULATION [SURVEYS]

The population is a table of unit_id, x, y and value. It is cut into 16 blocks and 64 villages, and given three crops.
"""

import sys

import numpy as np
import pandas as pd

import geosurvey as gs

CROPS = {"sugarcane": 17.0, "mustard": 0.3, "wheat": 1.0}  # their levels; a sixth, a sixth and two thirds of the units


def squares(table, side):
    strip = pd.qcut(table["x"].rank(method="first"), side, labels=False)
    step = table["y"].groupby(strip).transform(lambda y: pd.qcut(y.rank(method="first"), side, labels=False))
    return (strip * side + step).astype(str)


def surveyed(frame, seed, **drawing):
    sheet = gs.draw(frame, seed=seed, **drawing).table
    return sheet.assign(value=frame.numbers("truth").at(frame.find(sheet["unit_id"])))


def domains(name, table, by, surveys, only=None, **drawing):
    frame, truth, rows = gs.read_frame(table, area="equal"), table.groupby(by)["truth"].mean(), []
    for seed in range(surveys):
        found = gs.estimate(gs.read_survey(surveyed(frame, seed, **drawing), frame, "value"), by=by).domains
        rows.append(found.assign(truth=truth[found["domain"]].to_numpy()).dropna(subset="direct_mean"))
    rows = pd.concat(rows)
    rows = rows if only is None else rows[rows["domain"].isin(only)]
    ours, own = (rows[column] / rows["truth"] - 1 for column in ("mean", "direct_mean"))
    covered = rows["truth"].between(rows["ci_low"], rows["ci_high"]).mean()
    print(f"| {name} | {ours.mean():+.1%} | {ours @ ours / (own @ own):.2f} | {covered:.0%} |", flush=True)


def slips(table, surveys):
    frame, moves = gs.read_frame(table, area="equal"), []
    for seed in range(surveys):
        sheet = surveyed(frame, seed, n=60)
        slipped = sheet.assign(value=sheet["value"] * np.where(sheet.index == seed % 60, 10, 1))
        sound, spoiled = (gs.estimate(gs.read_survey(rows, frame, "value")).mean for rows in (sheet, slipped))
        moves.append((spoiled - sound, slipped["value"].mean() - sheet["value"].mean()))
    ours, of_mean = np.abs(moves).sum(axis=0)
    print(f"\nOne yield times ten moves the default {ours / of_mean:.2f} times as far as the mean.")


def main(path, surveys="100"):
    table, surveys = pd.read_csv(path).rename(columns={"value": "truth"}), int(surveys)
    crop = np.random.default_rng(0).choice(list(CROPS), len(table), p=[1 / 6, 1 / 6, 2 / 3])
    table = table.assign(block=squares(table, 4), village=squares(table, 8), crop=crop)
    table["part"], hit = table["block"] + crop, ["9", "30", "52"]
    hailed = table.assign(truth=table["truth"] * np.where(table["village"].isin(hit), 0.5, 1))
    mixed = table.assign(truth=table["truth"] * table["crop"].map(CROPS))
    strata = {"strata": "village", "allocation": dict.fromkeys(table["village"], 4)}
    print("| Domains | Bias | Squared error over their own means' | Coverage |\n|---|---|---|---|")
    domains("16 blocks, 100 plots", table, "block", surveys, n=100)
    domains("64 villages as strata, 4 plots in each", table, "village", surveys, **strata)
    domains("The 3 of those that lose half their crop", hailed, "village", surveys, hit, **strata)
    domains("The same 3, with 256 plots and no strata", hailed, "village", surveys, hit, n=256)
    domains("3 crops, 100 plots", mixed, "crop", surveys, n=100)
    domains("3 crops in 16 blocks, 200 plots", mixed, "part", surveys, n=200)
    slips(table, surveys)


if __name__ == "__main__":
    main(*sys.argv[1:])
