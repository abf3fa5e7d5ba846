"""Tries the size limits at their edges, under a cap on memory, and prints the table of docs/performance.md.

At a limit the job must finish. One step past it, it must be refused. Usage: python benchmarks/edges.py [NAME...]
"""

import subprocess
import time
from pathlib import Path

import click
from speed import GB, GEOSURVEY, HERE, capped, measure, prepare

from geosurvey.support import limits

CAP = 16 * GB  # of address space, which is some 2 GB more than is ever used
BY_VILLAGE = ["--design", "srswor", "--strata", "village", "--by", "village", "--aux", "ndvi", "--seed", 1, "--json"]
DISTRICT = HERE.parent / "sample_data"


def large(*words):
    return prepare(*words, script="large_files.py")


def surveyed(folder, frame, past, *options):
    """The estimate of a sample from this frame; or, past a limit, the draw."""
    drawing = ["sample", frame, "-n", 500, "--seed", 1, "-o", folder / "s.csv", "--overwrite"]
    if past:
        return drawing
    measure([*GEOSURVEY, *drawing], cap=CAP)
    return ["estimate", frame, large("harvest", folder, folder / "s.csv"), "--value", "value", "--overwrite", *options]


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
    return surveyed(folder, frame, 0, "-o", folder / "cells.gpkg")


def cells_held(folder, past):
    frame = prepare("raster", folder, (int(limits.UNITS_IN_MEMORY**0.5) + past) ** 2)
    return ["sample", frame, "-n", 500, "--seed", 1, "--exact", "-o", folder / "s.csv", "--overwrite"]


def replicates(folder, past):
    survey = [DISTRICT / "fields.gpkg", DISTRICT / "survey_srswor.csv", "--value", "yield", "--impute", "idw"]
    return ["estimate", *survey, "--replicates", limits.REPLICATES + past]


def cuts(folder, past):
    drawing = ["-n", 100, "--cuts", limits.CUTS_IN_UNIT + past, "-o", folder / "spots.gpkg", "--overwrite"]
    return ["sample", DISTRICT / "fields.gpkg", *drawing]


def kriging_imputer(folder, past):
    """The limit is on the plots that have a value."""
    frame, sheet = large("gaps", folder, limits.KRIGING_PLOTS + past).splitlines()
    imputing = ["--design", "srswor", "--method", "kriging", "-o", folder / "filled.csv", "--overwrite"]
    return ["impute", frame, sheet, "--value", "value", *imputing]


def raster_cells(folder, past):
    frame = large("sparse_raster", folder, int(limits.RASTER_CELLS**0.5) + past, 80)
    return surveyed(folder, frame, past, "-o", folder / "map.tif")


def points(folder, past):
    return surveyed(folder, large("layer", folder, limits.VECTOR_UNITS + past, 0), past)


def polygons(folder, past):
    """What the cap on memory allows; and too many for it, though within the limit on units."""
    return surveyed(folder, large("layer", folder, 20_000_000 if past else 12_000_000, 6), past)


def archive(folder, past):
    return surveyed(folder, large("archive", folder, limits.ARCHIVE_BYTES + past), past)


def text_table(folder, past):
    return surveyed(folder, large("text_table", folder, limits.SHEET_BYTES + past, 1), past)


def stata(folder, past):
    return surveyed(folder, large("stata", folder, limits.SHEET_BYTES // 128 + (1 if past else -600), 16), past)


def workbook(folder, past):
    return surveyed(folder, large("workbook", folder, 1_048_575, 34 + 2 * past, 0, 0), past)


def sheet_cells(folder, past):
    return surveyed(folder, large("workbook", folder, 1000, 5, limits.SHEET_CELLS // 1000 + past, 1000), past)


def area(folder, classes, domains):
    files = (large(name, folder, classes, domains) for name in ("class_map", "reference"))
    return ["area", *files, "--design", "srswor", "--by", "band2", "-o", folder / "areas.csv", "--overwrite"]


def classes(folder, past):
    return area(folder, limits.CLASSES + past, 10)


def area_rows(folder, past):
    return area(folder, limits.CLASSES, limits.AREA_ROWS // limits.CLASSES + past)


def crops(folder, past):
    stages = ["--sampling-weight", "weight", "--strata", "region", "--cluster", "ea", "--area", "plot_ha"]
    return ["estimate", large("crops", folder, limits.CROPS + past), "--value", "value", "--crop", "crop", *stages]


def population(folder, past):
    frame = prepare("point_table", folder, limits.POPULATION_UNITS + past)
    return ["simulate", frame, "--value", "truth", "-n", 100, "--surveys", 20, "--seed", 1]


EDGES = {
    edge.__name__: (edge, words)
    for edge, words in [
        (domains, "200,000 domains: `mean`, with plots lost"),
        (kriging, "500,000 plots in 125,000 domains: `kriging`"),
        (exact_kriging, "15,000 plots: `kriging` with `--exact` and a given variogram"),
        (imputation, "Plots × groups with gaps near 100 million: `idw`, 20 replicates"),
        (distances, "20,000 units: the distance matrix"),
        (cells_as_polygons, "2 million cells written as polygons"),
        (cells_held, "20 million cells: `sample --exact`"),
        (replicates, "100,000 replicates"),
        (cuts, "1,000 spots in each of 100 units"),
        (kriging_imputer, "15,000 plots with a value: `impute` by `kriging`"),
        (raster_cells, "A raster of 20 billion cells, 20 million of them crop, with its map"),
        (points, "A layer of 20 million points"),
        (polygons, "12 million polygons of six corners; 20 million are past the memory"),
        (archive, "A ZIP of 8 GiB unpacked, with a million polygons"),
        (text_table, "A CSV of 1 GiB: 34 million units and a footnote"),
        (stata, "A Stata file of 1 GiB: 8 million units"),
        (workbook, "A workbook of 1 GiB unpacked: a million units in 34 columns"),
        (sheet_cells, "A worksheet that a stray cell stretches to 100 million cells"),
        (classes, "300 classes: `area`"),
        (area_rows, "300 classes in each of 3,333 domains: `area`"),
        (crops, "300 crops in a weighted survey of 30,000 plots"),
        (population, "2 million units: `simulate`, 20 surveys"),
    ]
}


def refusal_seconds(words):
    start = time.perf_counter()
    done = subprocess.run([*GEOSURVEY, *map(str, words)], capture_output=True, text=True, preexec_fn=capped(CAP))
    if done.returncode != 2 or "limit" not in done.stderr:
        raise click.ClickException(f"{words} was not refused for its size:\n{done.stderr}")
    return time.perf_counter() - start


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice(list(EDGES)))
@click.option("--folder", type=click.Path(path_type=Path), default=HERE / "work", help="For 30 GB of generated files.")
def main(names, folder):
    folder.mkdir(parents=True, exist_ok=True)
    print("| Limit | At it | Refused past it in |\n|---|---|---|")
    for edge, words in (EDGES[name] for name in names or EDGES):
        cost = measure([*GEOSURVEY, *edge(folder, 0)], cap=CAP)
        print(f"| {words} | {cost} | {refusal_seconds(edge(folder, 1)):.1f} s |", flush=True)


if __name__ == "__main__":
    main()
