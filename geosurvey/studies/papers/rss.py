"""Biswas, Rai, Ahmad & Sahoo (2020), Rescaled spatial bootstrap variance estimation under ranked set sampling."""

import numpy as np

from geosurvey.model.study import Panel, Study
from geosurvey.studies.papers import biswas
from geosurvey.studies.populations import column
from geosurvey.studies.runner import Scenario
from geosurvey.studies.simulation import compare
from geosurvey.support.parallel import Workers

# (m, r, z), then the variance, %RB and RS of RSSB (Table 1) and of RSCB (Table 2).
_PUBLISHED = {
    (2, 30, 12): (0.42, 3.84, 0.21, 0.42, 3.92, 0.27),
    (2, 60, 24): (0.19, -8.10, 0.16, 0.19, -6.84, 0.18),
    (2, 90, 36): (0.12, 7.89, 0.18, 0.12, 6.34, 0.19),
    (3, 20, 8): (0.37, 7.21, 0.22, 0.37, 8.67, 0.35),
    (3, 40, 15): (0.16, 6.99, 0.21, 0.16, 6.50, 0.27),
    (3, 60, 25): (0.11, 2.56, 0.15, 0.11, 2.28, 0.21),
    (4, 15, 6): (0.34, 2.98, 0.27, 0.34, 1.94, 0.40),
    (4, 30, 12): (0.16, 4.01, 0.15, 0.17, 8.02, 0.30),
    (4, 45, 20): (0.10, 5.94, 0.19, 0.10, 5.46, 0.24),
    (5, 12, 5): (0.37, 6.63, 0.24, 0.33, 6.98, 0.41),
    (5, 24, 10): (0.14, 9.48, 0.24, 0.14, 7.32, 0.35),
    (5, 36, 15): (0.08, 8.48, 0.21, 0.08, 8.13, 0.29),
}


def study(surveys: int, seed: int, workers: Workers) -> Study:
    scenarios = [
        Scenario(
            {"design": "rss", "n": m * r, "set_size": m, "aux": [column("aux")]},
            {"variance": variance, "subsample": z, "replicates": 200},
            label={"m": m, "r": r, "z": z},
        )
        for variance in ("rssb", "rscb")
        for m, r, z in _PUBLISHED
    ]
    ours = compare(biswas.population(30, 36.2881, seed), scenarios, surveys, seed, workers).table
    ours = ours.rename(columns=lambda name: name.replace("variance_bias", "rb").replace("stability", "rs"))
    tables, panels = {}, []
    for place, name in enumerate(("rssb", "rscb")):
        variance, rb, rs = np.array(list(_PUBLISHED.values())).T[3 * place : 3 * place + 3]
        table = ours[ours["variance_method"] == name].assign(variance_paper=variance, rb_paper=rb, rs_paper=rs)
        table = table[
            [
                "m",
                "r",
                "z",
                "mean",
                "variance",
                "variance_paper",
                "rb",
                "rb_mc",
                "rb_paper",
                "rs",
                "rs_mc",
                "rs_paper",
                "coverage",
            ]
        ]
        tables[f"table {place + 1} {name}"] = table.reset_index(drop=True)
        panels += [
            Panel(f"{name.upper()}: {part.upper()}", table, ["m", "r"], [part, f"{part}_paper"], 0)
            for part in ("rb", "rs")
        ]
    return Study(
        tables,
        [biswas.NOTE, "rb is the variance's relative bias in percent, and rs its relative stability."],
        seed,
        panels,
    )
