from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command
from geosurvey.imputation import IMPUTERS
from geosurvey.support.errors import InputError


@click.command()
@shared.harvest
@shared.method("--method", IMPUTERS, "By default regression with --aux, else kriging, or mean without a map.")
@click.option("--compare", is_flag=True, help="Rank every method by how well it predicts the plots that have a value.")
@shared.aux
@shared.output("The filled plots (.gpkg, .shp, .geojson, .csv, .xlsx), or the ranking (.csv, .xlsx).")
@shared.heading("Tuning the methods")
@shared.imputing
@shared.frame
@shared.survey
@shared.heading("Running")
@click.option("--seed", type=int, expose_value=False, help="Has no effect: imputation is not random.")
@shared.exact
@command
def impute(session: Session, paths: tuple[str, ...], compare: bool, output: tuple[str, ...], **options: Any) -> None:
    """Fill in missing plots, flagged as imputed.

    To get a yield, give estimate the survey itself: it imputes too, and its error allows for that.

    \b
    geosurvey impute fields.gpkg harvest.xlsx --value yield --method idw -o filled.gpkg
    geosurvey impute fields.gpkg harvest.xlsx --value yield --aux ndvi --compare
    """
    from geosurvey.model.study import records
    from geosurvey.report import text
    from geosurvey.writing.tables import write_table
    from geosurvey.writing.targets import files_for

    if compare and options["method"]:
        raise InputError("--compare tries every method. Leave out --method.")
    session.check_outputs(files_for("table" if compare else "imputation", output), *paths, options["sample"])
    survey = shared.read_harvest(paths, options)
    del options["strata"]
    if compare:
        ranking = gs.compare_imputers(survey, **shared.parsed(options))
        data = {"methods": records(ranking), "warnings": list(survey.warnings)}
        session.finish(
            data, lambda: [text.data_table(ranking)], write_table(ranking, output, survey.files, session.overwrite)
        )
    else:
        filled = gs.impute(survey, **shared.parsed(options))
        session.finish(
            filled.to_dict(), lambda: text.imputation(filled), filled.write(*output, overwrite=session.overwrite)
        )
