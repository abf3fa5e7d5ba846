from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command, given
from geosurvey.designs import DESIGNS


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
@click.option("--surveys", type=int, metavar="N", help="Simulated surveys in the last round.  [default: 300]")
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
    """
    from geosurvey.report import text
    from geosurvey.writing.targets import files_for

    session.check_outputs(files_for("table", output), frame_path, survey_path)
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
