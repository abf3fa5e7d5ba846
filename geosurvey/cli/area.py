from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.options.inputs import read_frame_for
from geosurvey.cli.options.surveys import positions, sheet
from geosurvey.cli.running import Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support import choices


@click.command()
@click.argument("map_path", metavar="MAP")
@click.argument("survey_path", metavar="SURVEY")
@click.option(
    "--class", "class_column", metavar="COLUMN", help="The survey's column of the class really there.  [default: seen]"
)
@click.option(
    "--map-class", metavar="COLUMN", help="The map's column or band of classes.  [default: the one that has those seen]"
)
@click.option(
    "--legend",
    multiple=True,
    metavar="CODE=NAME|FILE",
    help="Name a class, as 1=wheat, or give a table of code and name. One name merges codes. May be repeated.",
)
@shared.by
@shared.output("The table of areas (.csv, .xlsx), or layers (.gpkg, .shp, .geojson).")
@click.option("--report", metavar="FILE", help="Write a self-contained HTML report.")
@shared.masthead
@shared.heading("Standard errors and intervals")
@click.option("--confidence", type=float, help="The interval's level.  [default: 0.95]")
@click.option(
    "--max-rse", type=float, metavar="PERCENT", help="Flag areas with a larger relative standard error.  [default: 20]"
)
@shared.heading("A sample drawn elsewhere")
@click.option(
    "--design",
    type=click.Choice([name for name in DESIGNS.names if name != "rss"]),
    help="Its design: srswor for random points or units, also within strata.",
)
@click.option(
    "--strata",
    metavar="COLUMN|LAYER",
    help="Its strata: value for a raster's own classes, another raster, or polygons.",
)
@click.option("--cluster", multiple=True, metavar="COLUMN", help="Its clusters, such as segments. Repeat from the top.")
@click.option("--sampling-weight", metavar="COLUMN", help="Its own weights, instead of --design.")
@click.option(
    "--sampled",
    type=click.Choice(choices.SAMPLED),
    help="Whether random points or whole units were drawn.  [default: points for rows matched by position]",
)
@shared.frame
@sheet
@positions
@shared.heading("Running")
@click.option("--seed", type=int, expose_value=False, help="Has no effect: nothing here is random.")
@command
def area(
    session: Session, map_path: str, survey_path: str, output: tuple[str, ...], report: str | None, **options: Any
) -> None:
    """Estimate crop area from a classified map and what was seen on it.

    Counting the map's cells is biased by its mistakes. A random sample of what is really there corrects that, and
    gives standard errors and the map's accuracy. Draw one with sample --reference.

    \b
    geosurvey area crops.tif points.xlsx --legend 1=wheat --by blocks.gpkg -o areas.xlsx --report areas.html
    geosurvey area crops.tif points.gpkg --class truth --design srswor --strata value
    """
    from geosurvey.report.area_text import areas
    from geosurvey.writing.targets import files_for

    session.check_outputs(files_for("area estimate", output) + files_for("report", [report]), map_path, survey_path)
    masthead, asked = take(options, shared.MASTHEAD), take(options, shared.FRAME_OPTIONS)
    text = take(asked, ("encoding", "decimal"))
    frame = read_frame_for(map_path, [options["sample"], survey_path], asked, **text)
    result = gs.area(frame, survey_path, **given(options | text))
    written = result.write(*output, report=report, overwrite=session.overwrite, **masthead)
    session.finish(result.to_dict(), lambda: areas(result), written)
