from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.estimate import estimate
from geosurvey.cli.help import Command, Decorator
from geosurvey.cli.running import Options, Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support.errors import InputError
from geosurvey.support.seeds import pick_seed

_OF_ONE_SEASON = ("area", "where", "layer", "survey_where", "value", "sheet", "sample", "design", "aux")


def _as_in_estimate(*names: str) -> Decorator:
    """Those options of `estimate`, under the same headings."""

    def apply(function: Command) -> Command:
        borrowed = [each for each in reversed(estimate.params) if each.name in names]
        vars(function).setdefault("__click_params__", []).extend(borrowed)
        return function

    return apply


@click.command()
@click.argument("paths", metavar="[FRAME] BEFORE AFTER", nargs=-1)
@_as_in_estimate("value")
@shared.aux
@shared.by
@shared.output("Layers of change (.gpkg, .shp, .geojson, .csv, .tif) or the domain table (.xlsx).")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
@shared.masthead
@shared.heading("Where the later season differs")
@click.option("--after-frame", metavar="FILE", help="Its frame, if units came or went. FRAME is then the earlier one.")
@click.option("--after-area", metavar="COLUMN", help="Its column of crop area.")
@click.option("--after-where", multiple=True, metavar="COLUMN=A,B", help="Its rows or cells of the frame.")
@click.option("--after-layer", metavar="NAME", help="Its frame's layer, sheet or band.")
@click.option("--after-value", multiple=True, metavar="COLUMN", help="Its yield column. Repeat for each cut.")
@click.option("--after-survey-where", multiple=True, metavar="COLUMN=A,B", help="Its rows of the survey.")
@click.option("--after-sheet", metavar="NAME", help="Its survey's sheet or layer.")
@click.option("--after-sample", metavar="FILE", help="Its saved sample.")
@click.option("--after-design", type=click.Choice(DESIGNS.names), help="Its design, if it was drawn elsewhere.")
@click.option("--after-aux", multiple=True, metavar="COLUMN|RASTER", help="Its auxiliaries. May be repeated.")
@_as_in_estimate("estimator", "variance", "impute", "neighbours", "variogram", "replicates", "subsample", "confidence")
@_as_in_estimate("max_rse", "single_cluster", "design", "strata", "cluster", "sampling_weight", "survey_area")
@shared.frame
@shared.survey
@shared.heading("Running")
@shared.seed
@shared.exact
@shared.workers
@command
def change(
    session: Session,
    paths: tuple[str, ...],
    output: tuple[str, ...],
    report: str | None,
    after_frame: str | None,
    **options: Any,
) -> None:
    """Estimate the change in yield and production between two seasons.

    The surveys may share all, some or none of their plots. Options describe both seasons, unless an --after option
    says otherwise.

    \b
    geosurvey change fields.gpkg 2024.xlsx 2025.xlsx --by block -o change.gpkg --report change.html
    geosurvey change fields_2024.gpkg 2024.xlsx 2025.xlsx --after-frame fields_2025.gpkg
    geosurvey change 2024.csv 2025.csv --value yield --sampling-weight weight --cluster ea --area plot_ha
    """
    from geosurvey.reading.conditions import replacing
    from geosurvey.report import change_text
    from geosurvey.writing.changes import change_files

    if len(paths) not in (2, 3):
        raise click.UsageError("Name the FRAME and the surveys BEFORE and AFTER; or only two with sampling weights.")
    *frame, before_path, after_path = paths
    masthead = take(options, shared.MASTHEAD)
    differing = given(take(options, [f"after_{name}" for name in _OF_ONE_SEASON]))
    earlier: Options = options | {"seed": pick_seed(options["seed"])}
    later = earlier | {name.removeprefix("after_"): value for name, value in differing.items()}
    for name in ("where", "survey_where"):
        later[name] = replacing(earlier[name], later[name])
    with _in_season("Before"):
        before = shared.read_harvest((*frame, before_path), earlier)
    with _in_season("After"):
        after = shared.read_harvest((*([after_frame] if after_frame else frame), after_path), later)
    session.check_outputs(change_files(output, report, after.frame), *before.files, *after.files)
    result = gs.change(_estimated("Before", before, earlier), _estimated("After", after, later))
    written = result.write(*output, report=report, overwrite=session.overwrite, **masthead)
    session.finish(result.to_dict(), lambda: change_text.change(result), written)


def _estimated(season: str, survey: "gs.Survey", options: Options) -> "gs.Estimate":
    with _in_season(season):
        return gs.estimate(survey, **shared.parsed(options))


@contextmanager
def _in_season(season: str) -> Iterator[None]:
    """Errors say which season they are about, and lead to the flag for a season that differs."""
    try:
        yield
    except InputError as error:
        advice = ""
        if "not in the frame" in str(error):
            advice = " If the frame changed, give the earlier one as FRAME and the later with --after-frame."
        elif season == "After" and "was not sampled" in str(error):
            advice = " If the later season has a sample of its own, name it with --after-sample."
        raise InputError(f"{season}: {error}{advice}") from None
