from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support.errors import InputError


@click.command()
@click.argument("frame_path", metavar="FRAME")
@click.option(
    "--value", metavar="COLUMN", help="A stand-in for the harvest, such as last year's yield; or the --survey's yield."
)
@click.option("--target-rse", type=float, required=True, metavar="PERCENT", help="The relative standard error wanted.")
@click.option("--survey", "survey_path", metavar="FILE", help="A past survey of this frame to plan from.")
@click.option(
    "--survey-design", type=click.Choice(DESIGNS.names), help="That survey's design, if it was drawn elsewhere."
)
@click.option("--missing", type=float, metavar="SHARE", help="The share of plots expected to be lost, such as 0.1.")
@shared.cut_error
@click.option(
    "--unit-cost",
    type=float,
    metavar="CUTS",
    help="What reaching a unit costs, in cuts. The plan then picks the cheapest --cuts.",
)
@shared.by
@shared.aux
@shared.method("--design", DESIGNS, "Plan only these; may be repeated.", multiple=True)
@shared.output("Write the plan (.csv, .xlsx). With --by, sample reads it as its --allocation.")
@shared.heading("Designs and their simulation")
@shared.set_size
@shared.clusters
@click.option("--surveys", type=int, metavar="N", help="Simulated surveys near the final size.  [default: 300]")
@shared.heading("A reference sample, for the area of a map's class")
@click.option("--class", "classes", multiple=True, metavar="CODE", help="Plan for this class's area. May be repeated.")
@click.option(
    "--accuracy",
    type=float,
    multiple=True,
    metavar="SHARE",
    help="How much of that class the map is expected to have right: once, or for each.  [default: 0.8]",
)
@click.option("--map-class", metavar="COLUMN", help="The map's column of classes.  [default: a raster's own band]")
@shared.frame
@shared.survey
@shared.heading("Running")
@shared.seed
@shared.workers
@command
def plan(
    session: Session,
    frame_path: str,
    survey_path: str | None,
    survey_design: str | None,
    value: str | None,
    output: tuple[str, ...],
    **options: Any,
) -> None:
    """Find how many cuts each design needs.

    \b
    geosurvey plan fields.gpkg --value last_yield --target-rse 2 --missing 0.1
    geosurvey plan fields.gpkg --survey 2025.xlsx --value yield --target-rse 5 --by block
    geosurvey plan villages.csv --id village --area wheat_ha --value last_yield --target-rse 4 \\
        --cut-error 25 --unit-cost 6
    geosurvey plan crops.tif --class 1 --accuracy 0.85 --target-rse 5 -o allocation.csv
    """
    from geosurvey.support.parallel import Workers

    of_map = given(take(options, ("classes", "accuracy", "map_class")))
    if not of_map:
        Workers(options["jobs"], options["scheduler"]).warm_up("geosurvey.studies.trials")
    from geosurvey.report import text
    from geosurvey.writing.targets import files_for

    session.check_outputs(files_for("table", output), frame_path, survey_path)
    if of_map:
        for_yield = given({"value": value, "survey": survey_path, "survey_design": survey_design})
        _plan_reference(session, frame_path, output, of_map, options, for_yield)
        return
    frame, survey = shared.read_inputs(frame_path, survey_path, options, value=value, design=survey_design)
    found = gs.plan(frame, None if survey else value, survey=survey, **given(options))
    where = "overall" if found.domains.empty else "in every domain"
    title = f"Plots to draw for a relative standard error of {found.target_rse:g}% {where}"
    title += f", with {found.missing:.0%} lost (seed {found.seed})"
    tables = [found.table] if found.domains.empty else [found.table, found.domains]
    session.finish(
        found.to_dict(),
        lambda: [title, *map(text.data_table, tables)],
        found.write(*output, overwrite=session.overwrite),
    )


def _plan_reference(
    session: Session,
    map_path: str,
    output: tuple[str, ...],
    of_map: dict[str, Any],
    options: dict[str, Any],
    for_yield: dict[str, Any],
) -> None:
    from geosurvey.report import text

    if "classes" not in of_map:
        raise InputError("--accuracy and --map-class plan a reference sample. Name the crop's class with --class.")
    frame, _ = shared.read_inputs(map_path, None, options)
    asked = given(take(options, ("target_rse", "missing")))
    if stray := [name for name in for_yield | given(options) if name not in ("seed", "jobs", "scheduler")]:
        raise InputError(
            f"--{stray[0].replace('_', '-')} plans a survey of yield, and --class one of area. Leave one out."
        )
    found = gs.plan_reference(frame, **of_map, **asked)
    title = f"Reference points to draw for a relative standard error of {found.target_rse:g}% in area"
    tables = map(text.data_table, (found.table, found.domains))
    session.finish(found.to_dict(), lambda: [title, *tables], found.write(*output, overwrite=session.overwrite))
