from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.estimate import estimate
from geosurvey.cli.help import Command, Decorator
from geosurvey.cli.running import Options, Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support.choices import OF_ONE_SEASON
from geosurvey.support.errors import InputError

Seasons = dict[str, tuple[Any, Options]]  # each one's files or survey, and its options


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
@shared.crop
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
    from geosurvey.report import change_text, crop_wording
    from geosurvey.support.seeds import pick_seed
    from geosurvey.writing.changes import change_files
    from geosurvey.writing.crops import crop_files

    if len(paths) not in (2, 3):
        raise click.UsageError("Name the FRAME and the surveys BEFORE and AFTER; or only two with sampling weights.")
    *frame, before_path, after_path = paths
    masthead = take(options, shared.MASTHEAD)
    differing = given(take(options, [f"after_{name}" for name in OF_ONE_SEASON]))
    earlier: Options = options | {"seed": pick_seed(options["seed"])}
    later = earlier | {name.removeprefix("after_"): value for name, value in differing.items()}
    for name in ("where", "survey_where"):
        later[name] = replacing(earlier[name], later[name])
    seasons = {"Before": ((*frame, before_path), earlier)}
    seasons["After"] = (*([after_frame] if after_frame else frame), after_path), later
    result: gs.Change | gs.CropResults[gs.Change]
    if shared.has_all_crops(options):
        crops = _in_each(seasons, shared.read_crop_harvests)
        session.check_outputs(crop_files(output, report), *crops[0].files, *crops[1].files)
        result = changes = gs.change_crops(*_estimated(seasons, crops, gs.estimate_crops))
        text = partial(crop_wording.terminal, changes)
    else:
        surveys = _in_each(seasons, shared.read_one_crop)
        session.check_outputs(change_files(output, report, surveys[1].frame), *surveys[0].files, *surveys[1].files)
        result = found = gs.change(*_estimated(seasons, surveys, gs.estimate))
        text = partial(change_text.change, found)
    written = result.write(*output, report=report, overwrite=session.overwrite, **masthead)
    session.finish(result.to_dict(), text, written)


def _in_each(seasons: Seasons, work: Callable[[Any, Options], Any]) -> list[Any]:
    results = []
    for season, (source, options) in seasons.items():
        with _in_season(season):
            results.append(work(source, options))
    return results


def _estimated(seasons: Seasons, surveys: list[Any], estimate: Callable[..., Any]) -> list[Any]:
    """With the options that reading left."""
    read = {season: (survey, options) for (season, (_, options)), survey in zip(seasons.items(), surveys)}
    return _in_each(read, lambda survey, options: estimate(survey, **shared.parsed(options)))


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
