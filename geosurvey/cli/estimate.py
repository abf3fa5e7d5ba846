from collections.abc import Iterable
from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command, take
from geosurvey.estimators import ESTIMATORS
from geosurvey.imputation import IMPUTERS
from geosurvey.support import choices
from geosurvey.variance import VARIANCES


@click.command()
@shared.harvest
@shared.crop
@shared.aux
@shared.by
@click.option(
    "--threshold",
    metavar="NUMBER|COLUMN",
    help="A threshold yield: each domain gets its shortfall, and its chance of being below it.",
)
@click.option(
    "--crop-area",
    metavar="FILE[=CLASS]",
    help="Take the crop's area and its error from a result of the area command, not from the frame.",
)
@shared.output("Layers (.gpkg, .shp, .geojson, .csv, .tif) or the domain table (.xlsx).")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
@shared.masthead
@shared.heading("Choosing the methods")
@shared.method("--estimator", ESTIMATORS, "By default mean without a map, spatial for srswor and rss, else kriging.")
@shared.method("--variance", VARIANCES, "By default the first that is valid for the estimator and design.")
@shared.method("--impute", IMPUTERS, "By default regression with --aux, else kriging, or mean without a map.")
@shared.imputing
@shared.heading("Standard errors and intervals")
@click.option(
    "--replicates",
    type=int,
    metavar="B",
    help="Bootstrap replicates.  [default: 1000; L = 200 for multiple-imputation]",
)
@click.option("--subsample", type=int, metavar="M", help="Plots or cycles in each replicate of a spatial bootstrap.")
@click.option("--confidence", type=float, help="The interval's level.  [default: 0.95]")
@shared.interval
@click.option(
    "--max-rse",
    type=float,
    metavar="PERCENT",
    help="Flag figures with a larger relative standard error.  [default: 20]",
)
@click.option(
    "--single-cluster",
    type=click.Choice(choices.SINGLE_CLUSTER),
    help="For a stratum with one cluster or plot.  [default: refuse]",
)
@shared.heading("Multiple imputation")
@click.option(
    "--size", metavar="COLUMN", help="For multiple-imputation: each unit's size.  [default: that of the draw]"
)
@click.option(
    "--populations",
    type=int,
    metavar="B",
    help="For multiple-imputation: synthetic populations per bootstrap.  [default: 20]",
)
@click.option(
    "--imputations", type=int, metavar="M", help="For multiple-imputation: imputations per population.  [default: 5]"
)
@click.option(
    "--imputation-model",
    type=click.Choice(choices.IMPUTATION_MODELS),
    help="For multiple-imputation.  [default: size-log]",
)
@shared.frame
@shared.survey
@shared.heading("Running")
@shared.seed
@shared.exact
@shared.workers
@command
def estimate(
    session: Session, paths: tuple[str, ...], output: tuple[str, ...], report: str | None, **options: Any
) -> None:
    """Estimate yield and production, with standard errors.

    \b
    geosurvey estimate fields.gpkg harvest.xlsx --value yield --units t/ha --aux ndvi \\
        --by block -o yield.gpkg --report yield.html
    geosurvey estimate villages.csv cuts.csv --id village --area wheat_ha --area-unit ha --value yield \\
        --design srswor --strata tehsil
    geosurvey estimate survey.csv --value yield --sampling-weight weight --strata region --cluster ea --area plot_ha
    """
    masthead = take(options, shared.MASTHEAD)
    if shared.has_all_crops(options):
        from geosurvey.report import crop_wording
        from geosurvey.writing.crops import crop_files

        surveys = shared.read_crop_harvests(paths, options)
        session.check_outputs(crop_files(output, report), *surveys.files)
        results = gs.estimate_crops(surveys, **shared.parsed(options))
        written = results.write(*output, report=report, overwrite=session.overwrite, **masthead)
        session.finish(results.to_dict(), lambda: crop_wording.terminal(results), written)
        return
    survey = shared.read_one_crop(paths, options)
    if saves := bool(output) or report is not None:  # the writers take a third of a second to load
        from geosurvey.writing.targets import files_for

        session.check_outputs(
            files_for("estimate", output, survey.frame) + files_for("report", [report]), *survey.files
        )
    result = gs.estimate(survey, **shared.parsed(options))
    written = result.write(*output, report=report, overwrite=session.overwrite, **masthead) if saves else []

    def summary() -> Iterable[Any]:
        from geosurvey.report import text

        return text.estimate(result)

    session.finish(result.to_dict(), summary, written)
