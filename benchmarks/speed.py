"""Times geosurvey beside its peers, and prints the table of docs/performance.md.

Needs Linux or macOS, R's gstat and survey (Debian: r-cran-gstat, r-cran-survey), and svy, here or in the Python that
SVY_PYTHON names. Usage: python benchmarks/speed.py [GROUP...]
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import click

HERE = Path(__file__).resolve().parent
GEOSURVEY = [sys.executable, "-m", "geosurvey"]
GB = 1e9
FIRST_RELEASE = "e043f2c"


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float

    def __add__(self, other):
        return Cost(self.seconds + other.seconds, max(self.memory, other.memory))

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.memory / GB:.2f} GB"


def capped(cap):
    return cap and (lambda: resource.setrlimit(resource.RLIMIT_AS, (int(cap), int(cap))))


def measure(command, timed_inside=False, repeats=1, cap=None, cwd=None):
    """The best time and the peak resident memory of a process. ``cap`` limits its address space."""
    costs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(
                list(map(str, command)), stdout=printed, stderr=errors, preexec_fn=capped(cap), cwd=cwd
            )
            _, process.returncode, usage = os.wait4(process.pid, 0)
            seconds = time.perf_counter() - start
            printed.seek(0), errors.seek(0)
            if process.returncode:
                raise click.ClickException(f"{' '.join(map(str, command))} failed:\n{errors.read()}")
            memory = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
            costs.append(Cost(float(printed.read()) if timed_inside else seconds, memory))
    return min(costs, key=lambda cost: cost.seconds)


def task(*words, repeats=3):
    return measure([sys.executable, HERE / "tasks.py", *words], timed_inside=True, repeats=repeats)


def prepare(*words, script="workloads.py"):
    """In another process, since a child's peak memory starts from its parent's."""
    done = subprocess.run([sys.executable, HERE / script, *map(str, words)], check=True, capture_output=True, text=True)
    return done.stdout.strip()


def in_turns(*jobs, turns=5):
    """Each job's median run. Taking turns spreads a busy spell of the machine over them all."""
    costs = zip(*([job() for job in jobs] for _ in range(turns)))
    return [sorted(each, key=lambda cost: cost.seconds)[turns // 2] for each in costs]


def row(work, ours, other, ratio, limit):
    print(
        f"| {work} | {ours} | {other} | {ratio:.3g} | {limit:.3g} | {'yes' if ratio <= limit else 'NO'} |", flush=True
    )


def timed_against(work, ours, name, theirs, limit):
    row(work, ours, f"{name}: {theirs.seconds:.2f} s", ours.seconds / theirs.seconds, limit)


def under(work, ours, gigabytes):
    row(f"{work}: memory", ours, f"{gigabytes} GB", ours.memory / (gigabytes * GB), 1)


def survey(folder, frame, value, n, design, output, *options, cap=None):
    """The commands sample and estimate, each timed from the start of its process."""
    drawn, cut = folder / "sample.csv", folder / "survey.csv"
    drawing = measure(
        [*GEOSURVEY, "sample", frame, "-n", n, "--design", design, "--seed", 1, "-o", drawn, "--overwrite"], cap=cap
    )
    prepare("cut", frame, drawn, value, cut)
    (folder / output).unlink(missing_ok=True)
    return drawing, measure(
        [
            *GEOSURVEY,
            "estimate",
            frame,
            cut,
            "--value",
            "value",
            "--seed",
            1,
            "-o",
            folder / output,
            "--overwrite",
            *options,
        ],
        cap=cap,
    )


def district(folder):
    gstat = measure(["Rscript", HERE / "gstat_idw.R", *prepare("district_files", folder).splitlines()], True, 3)
    spatial, work = task("spatial"), "100,000 units, n = 1,000: spatial estimate, map, 1,000 replicates"
    timed_against(work, spatial, "one gstat IDW map", gstat, 1)
    timed_against("The same", spatial, "one blocked NumPy IDW map", task("numpy_idw"), 3)
    timed_against(
        "The same, 15% missing, kriged in every replicate", task("spatial_missing"), "one gstat IDW map", gstat, 3
    )
    ours, theirs = task("kriging"), task("pykrige", repeats=2)
    timed_against("Kriged map and its errors, given the variogram", ours, "PyKrige", theirs, 0.1)
    row("The same: memory", ours, f"PyKrige: {theirs.memory / GB:.2f} GB", ours.memory / theirs.memory, 0.1)


def everyday(folder):
    data = HERE.parent / "sample_data"
    bare = [*GEOSURVEY, "estimate", data / "fields.gpkg", data / "survey_balanced.csv"]
    bare += ["--value", "yield", "--units", "t/ha", "--aux", "ndvi", "--by", "block", "--seed", "1"]
    full = [*bare, "-o", folder / "yield.gpkg", "--report", folder / "yield.html", "--overwrite"]
    work = "The README's estimate, with layers and report"
    timed_against(work, measure(full, repeats=3), "without them", measure(bare, repeats=3), 2)
    planning = ["--value", "last_yield", "--aux", "ndvi", "--target-rse", "2", "--missing", "0.1", "--seed", "1"]
    command = ["-m", "geosurvey", "plan", data / "fields.gpkg", *planning]
    earlier = folder / FIRST_RELEASE
    earlier.mkdir(exist_ok=True)
    code = subprocess.run(
        ["git", "archive", FIRST_RELEASE, "geosurvey"], cwd=HERE.parent, check=True, capture_output=True
    )
    subprocess.run(["tar", "x"], input=code.stdout, cwd=earlier, check=True)
    ours, theirs = in_turns(*(partial(measure, [sys.executable, *command], cwd=place) for place in (None, earlier)))
    timed_against("The tutorial's `plan`", ours, "version 0.1", theirs, 1 / 3)


def fields(folder):
    frame = prepare("polygons", folder, 10**6)
    (folder / "copy.gpkg").unlink(missing_ok=True)
    copying = task("read_and_write", frame, folder / "copy.gpkg", repeats=1)
    drawing, estimating = survey(folder, frame, "truth", 5000, "balanced", "map.gpkg", "--by", "domain")
    timed_against("1 million polygons, n = 5,000, 500 domains: estimate", estimating, "read and write", copying, 4)
    timed_against("The same, with sample", drawing + estimating, "read and write", copying, 4)
    under("The same", drawing + estimating, 4)


def by_village(folder, villages, estimator, value="value", outputs=()):
    files = prepare("state", folder, villages).splitlines()
    options = f"--value {value} --design srswor --strata village --by village --estimator {estimator} --seed 1 --json"
    return measure([*GEOSURVEY, "estimate", *files, *options.split(), "--aux", "ndvi", *outputs], cap=8 * GB)


def peer(folder, villages, *command):
    return measure([*command, *prepare("state", folder, villages).splitlines(), folder / "peer.csv"])


def peers(folder):
    ours, theirs = by_village(folder, 1000, "mean"), peer(folder, 1000, "Rscript", HERE / "survey_by_village.R")
    timed_against("1,000 villages: `mean` by village", ours, "R's survey", theirs, 1)
    ours = by_village(folder, 10_000, "mean")
    theirs = peer(folder, 10_000, os.environ.get("SVY_PYTHON", sys.executable), HERE / "peers_by_village.py", "svy")
    timed_against("10,000 villages: `mean` by village", ours, "svy", theirs, 0.1)
    row("The same: memory", ours, f"svy: {theirs.memory / GB:.2f} GB", ours.memory / theirs.memory, 0.1)


def state(folder):
    floor, whole, lossy = in_turns(
        partial(peer, folder, 50_000, sys.executable, HERE / "peers_by_village.py", "pandas"),
        *(partial(by_village, folder, 50_000, "mean", value) for value in ("value", "lossy")),
        turns=9,
    )
    timed_against("50,000 villages: `mean` by village", whole, "pandas reads and writes", floor, 5)
    timed_against("The same, a tenth of plots lost", lossy, "pandas reads and writes", floor, 5)
    kriged = by_village(folder, 50_000, "kriging", "lossy")
    row("The same, by `kriging`", kriged, "five minutes", kriged.seconds / 300, 1)
    under("The same", kriged, 4)


def growth(folder):
    def drawing(villages):
        frame = prepare("state", folder, villages).splitlines()[0]
        options = ["-n", 4 * villages, "--strata", "village", "--seed", 1, "-o", folder / "drawn.csv", "--overwrite"]
        return measure([*GEOSURVEY, "sample", frame, *options], cap=8 * GB)

    def imputing(villages):
        options = ["--value", "lossy", "--design", "srswor", "--strata", "village", "--aux", "ndvi", "--overwrite"]
        files = prepare("state", folder, villages).splitlines()
        return measure([*GEOSURVEY, "impute", *files, *options, "-o", folder / "filled.csv"], cap=8 * GB)

    for name, job in (("sample", drawing), ("impute", imputing)):
        timed_against(f"50,000 villages as strata: `{name}`", job(50_000), "5,000", job(5000), 12)


def outputs(folder):
    layers, report = folder / "state.gpkg", folder / "state.html"
    words, costs = ["-o", layers, "-o", folder / "state.xlsx", "--report", report, "--overwrite"], []
    for villages in (5000, 50_000):
        layers.unlink(missing_ok=True)
        costs.append(by_village(folder, villages, "mean", "lossy", words))
    timed_against("50,000 villages: `mean` with layers, workbook and report", costs[1], "5,000", costs[0], 12)
    under("The same", costs[1], 4)
    megabytes = report.stat().st_size / 1e6
    row("The same: the report's size", f"{megabytes:.1f} MB", "10 MB", megabytes / 10, 1)


def huge(folder):
    drawing, estimating = survey(
        folder, prepare("raster", folder, 10**8), "value", 2000, "balanced", "map.tif", cap=4 * GB
    )
    under("100 million cells, n = 2,000, address space capped at 4 GB", drawing + estimating, 4)


GROUPS = {group.__name__: group for group in (everyday, state, peers, fields, growth, outputs, district, huge)}


@click.command(help=__doc__)
@click.argument("groups", nargs=-1, type=click.Choice(list(GROUPS)))
@click.option(
    "--folder", type=click.Path(path_type=Path), default=HERE / "work", help="For about 2 GB of generated files."
)
def main(groups, folder):
    folder.mkdir(parents=True, exist_ok=True)
    print("| Work | geosurvey | Against | Ratio | Target, at most | Met |\n|---|---|---|---|---|---|")
    for name in groups or GROUPS:
        GROUPS[name](folder)


if __name__ == "__main__":
    main()
