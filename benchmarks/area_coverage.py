"""How often the intervals of `area` hold the truth: python benchmarks/area_coverage.py [SURVEYS]

The map is the sample district's, at every third cell. Its rare crop is the wheat of a few fields.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import geosurvey as gs

DISTRICT = Path(__file__).resolve().parent.parent / "sample_data"


def district():
    """Each cell's mapped and true class, its block, and its yield."""
    whole, wheat = gs.read_frame(DISTRICT / "classes.tif"), gs.read_frame(DISTRICT / "wheat_map.tif")
    keys = whole.units.keys
    keys = keys[(keys % 3 == 0) & (keys // whole.grid.width % 3 == 0)]
    fields, points = gpd.read_file(DISTRICT / "fields.gpkg"), whole.centres(keys)
    field = gs.read_frame(fields).containing(points, 0)
    return pd.DataFrame(
        {
            "unit_id": np.arange(len(keys)),
            "x": points[:, 0],
            "y": points[:, 1],
            "ha": 0.36,
            "block": whole.labels(DISTRICT / "blocks.gpkg").names_at(keys),
            "mapped": np.where(whole.numbers("value").at(keys) == 1, "crop", "other"),
            "seen": np.where(np.isin(keys, wheat.units.keys), "crop", "other"),
            "true_yield": np.where(field >= 0, fields.sort_values("unit_id")["true_yield"].to_numpy()[field], 0),
            "field": field,
        }
    )


def rare(table):
    """A crop on one field in 25. The map misses a fifth of those, and adds as many others."""
    lot = np.where(table["field"] >= 0, table["field"] * 37 % 125, -1)
    mapped, seen = (np.where((lot >= first) & (lot < first + 5), "crop", "other") for first in (1, 0))
    return table.assign(mapped=mapped, seen=seen)


def summary(name, rows, truths):
    table = pd.DataFrame(rows, columns=["estimate", "low", "high"], dtype=float).assign(truth=truths).dropna()
    error = table["estimate"] / table["truth"] - 1
    held = ((table["low"] <= table["truth"]) & (table["truth"] <= table["high"])).mean()
    print(
        f"{name:58} bias {error.mean():+.1%}  error {np.sqrt((error**2).mean()):.1%}  coverage {held:.1%}", flush=True
    )


def study(name, table, surveys, draw, by=None, production=False):
    frame = gs.read_frame(table.drop(columns="seen"), area="ha", area_unit="ha")
    of_crop = gs.read_frame(table, area="ha", area_unit="ha", where="mapped=crop")
    crop, truth = table[table["seen"] == "crop"], table.set_index("unit_id")
    whole, domains, totals = [], [], []
    ends = ["area", "area_ci_low", "area_ci_high"]
    for seed in range(surveys):
        sheet = draw(frame, seed).table
        result = gs.area(
            frame, sheet.assign(seen=truth["seen"][sheet["unit_id"]].to_numpy()), map_class="mapped", by=by
        )
        whole.append(result.classes[ends].iloc[0].tolist())
        domains += result.domains.query("`class` == 'crop'")[ends].to_numpy().tolist() if by else []
        if production:
            cuts = gs.draw(of_crop, "srswor", 300, seed=surveys + seed).table.merge(table)
            cuts["true_yield"] = cuts["true_yield"].where(cuts["seen"] == "crop")
            survey = gs.read_survey(cuts, of_crop, "true_yield", not_crop="seen=other")
            found = gs.estimate(survey, "mean", crop_area=(result, "crop"), seed=1)
            totals.append([found.total, found.total_ci_low, found.total_ci_high])
    area = crop["ha"].sum()
    summary(f"{name} (map's count {of_crop.area / area - 1:+.1%})", whole, area)
    if by:
        summary("  its blocks", domains, np.tile(crop.groupby(by)["ha"].sum(), surveys))
    if production:
        summary("  production, from 300 cells", totals, crop["ha"] @ crop["true_yield"])


def main(surveys=500):
    table = district()

    def by_class(design, n=None, **options):
        return lambda frame, seed: gs.draw_reference(frame, design, n, strata="mapped", seed=seed, **options)

    def otherwise(**options):
        return lambda frame, seed: gs.draw(frame, "srswor", 400, seed=seed, **options)

    study("wheat, 400 by class", table, surveys, by_class("srswor", 400), "block", production=True)
    study("wheat, 400 by class, balanced", table, surveys, by_class("balanced", 400))
    study("wheat, 400 without strata", table, surveys, otherwise())
    study("wheat, 400 by block", table, surveys, otherwise(strata="block"))
    level = table.assign(
        true_yield=np.random.default_rng(0).permutation(table["true_yield"][table["field"] >= 0])[table["field"]]
    )
    study("wheat whose misses yield as the rest", level, surveys, by_class("srswor", 400), production=True)
    table = rare(table)
    study("rare crop, 200 by class", table, surveys, by_class("srswor", 200))
    plan = gs.plan_reference(gs.read_frame(table, area="ha"), "crop", target_rse=10, map_class="mapped").domains
    allocation = dict(zip(plan["stratum"], plan["n"]))
    study(f"rare crop, {plan['n'].sum()} planned for 10%", table, surveys, by_class("srswor", allocation=allocation))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
