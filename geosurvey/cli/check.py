from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.options.inputs import read_frame_for
from geosurvey.cli.options.surveys import design_of_survey, value
from geosurvey.cli.running import Session, command, given, take


@click.command()
@click.argument("frame_path", metavar="FRAME")
@click.argument("survey_path", metavar="SURVEY")
@value
@shared.aux
@shared.by
@click.option(
    "--enumerator",
    metavar="COLUMN",
    help="Who cut each plot; in the frame, who is to.  [default: enumerator, or the phone's user]",
)
@shared.output("A workbook (.xlsx), or layers of findings and plots (.gpkg, .shp, .geojson, .csv).")
@design_of_survey
@shared.frame
@shared.survey
@shared.heading("Running")
@shared.seed
@command
def check(session: Session, frame_path: str, survey_path: str, output: tuple[str, ...], **options: Any) -> None:
    """Check a survey in progress, and list records to look at again.

    Gives the plots received and outstanding, the precision so far, and the reserves to release. It changes no data,
    and lists the rows that estimate would refuse. --tolerance is also how far a cut may be from its spot.

    \b
    geosurvey check fields.gpkg export.csv --sample sample.gpkg --aux ndvi --by block -o check.xlsx -o check.gpkg
    geosurvey check fields.gpkg field.xlsx
    """
    from geosurvey.report.checks import for_terminal
    from geosurvey.writing.checks import check_files

    session.check_outputs(check_files(output), frame_path, survey_path, options["sample"])
    asked = take(options, [name for name in shared.FRAME_OPTIONS if name not in ("encoding", "decimal")])
    frame = read_frame_for(frame_path, [options["sample"], survey_path], asked, options["encoding"], options["decimal"])
    result = gs.check(survey_path, frame, **given(options))
    session.finish(result.to_dict(), lambda: for_terminal(result), result.write(*output, overwrite=session.overwrite))
