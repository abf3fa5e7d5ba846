"""Tries the size limits at their edges, under a cap on memory, and prints the table of docs/performance.md.

At a limit the job must finish. One step past it, it must be refused. Usage: python benchmarks/edges.py [NAME...]
"""

import subprocess
import time
from pathlib import Path

import click
from speed import GB, GEOSURVEY, HERE, measure, prepare

from geosurvey.support import limits

CAP = 12 * GB  # of address space, which is some 2 GB more than is ever used
BY_VILLAGE = ["--design", "srswor", "--strata", "village", "--by", "village", "--aux", "ndvi", "--seed", 1, "--json"]
DISTRICT = HERE.parent / "sample_data"


def villages(folder, count, fields, *options, value="value"):
    return ["estimate", *prepare("state", folder, count, fields).splitlines(), "--value", value, *BY_VILLAGE, *options]


def domains(folder, past):
    return villages(folder, limits.DOMAINS + past, 8, "--estimator", "mean", value="lossy")


def kriging(folder, past):
    return villages(folder, limits.TILED_KRIGING_PLOTS // 4 + past, 8, "--estimator", "kriging")


def exact_kriging(folder, past):
    known = ["--variogram", "exponential,0.5,10000,0.3"]
    return villages(folder, limits.KRIGING_PLOTS // 4 + past, 5, "--estimator", "kriging", "--exact", *known)


def imputation(folder, past):
    """With a tenth of the plots lost, there are about 1.03 groups to fill for each village."""
    count = round((limits.IMPUTATION_WORK / 4 / 1.03) ** 0.5 * (1.1 if past else 0.97))
    return villages(folder, count, 8, "--estimator", "mean", "--impute", "idw", "--replicates", 20, value="lossy")


def distances(folder, past):
    frame = prepare("point_table", folder, limits.DISTANCE_MATRIX_UNITS + past)
    return ["inspect", frame, "--distances", folder / "distances.npy", "--overwrite"]


def cells_as_polygons(folder, past):
    frame = prepare("raster", folder, (int(limits.CELLS_AS_POLYGONS**0.5) + past) ** 2)
    subprocess.run(
        [*GEOSURVEY, "sample", frame, "-n", "100", "-o", folder / "s.csv", "--overwrite"],
        check=True,
        capture_output=True,
    )
    prepare("cut", frame, folder / "s.csv", "value", folder / "cut.csv")
    return ["estimate", frame, folder / "cut.csv", "--value", "value", "-o", folder / "cells.gpkg", "--overwrite"]


def replicates(folder, past):
    survey = [DISTRICT / "fields.gpkg", DISTRICT / "survey_srswor.csv", "--value", "yield", "--impute", "idw"]
    return ["estimate", *survey, "--replicates", limits.REPLICATES + past]


def cuts(folder, past):
    drawing = ["-n", 100, "--cuts", limits.CUTS_IN_UNIT + past, "-o", folder / "spots.gpkg", "--overwrite"]
    return ["sample", DISTRICT / "fields.gpkg", *drawing]


EDGES = {
    edge.__name__: (edge, words)
    for edge, words in [
        (domains, "200,000 domains: `mean`, with plots lost"),
        (kriging, "500,000 plots in 125,000 domains: `kriging`"),
        (exact_kriging, "15,000 plots: `kriging` with `--exact` and a given variogram"),
        (imputation, "Plots × groups with gaps near 100 million: `idw`, 20 replicates"),
        (distances, "20,000 units: the distance matrix"),
        (cells_as_polygons, "2 million cells written as polygons"),
        (replicates, "100,000 replicates"),
        (cuts, "1,000 spots in each of 100 units"),
    ]
}


def refusal_seconds(words):
    start = time.perf_counter()
    done = subprocess.run([*GEOSURVEY, *map(str, words)], capture_output=True, text=True)
    if done.returncode != 2 or "past the limit" not in done.stderr:
        raise click.ClickException(f"{words} was not refused for its size:\n{done.stderr}")
    return time.perf_counter() - start


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(EDGES)))
@click.option("--folder", type=click.Path(path_type=Path), default=HERE / "work", help="For 5 GB of generated files.")
def main(names, folder):
    folder.mkdir(parents=True, exist_ok=True)
    print("| Limit | At it | Refused past it in |\n|---|---|---|")
    for edge, words in (EDGES[name] for name in names or EDGES):
        cost = measure([*GEOSURVEY, *edge(folder, 0)], cap=CAP)
        print(f"| {words} | {cost} | {refusal_seconds(edge(folder, 1)):.1f} s |", flush=True)


if __name__ == "__main__":
    main()
