from pathlib import Path
from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Options, Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support import choices
from geosurvey.support.errors import InputError

_ABOUT_CUTS = ("units", "weight_unit", "plot_size", "standard_moisture", "driage")


@click.command()
@click.argument("frame_path", metavar="FRAME")
@click.option("-n", type=int, metavar="N", help="How many units to cut.")
@shared.method("--design", DESIGNS, "How to draw them; balanced by default, or pps for a list without coordinates.")
@shared.aux
@shared.output("A layer (.gpkg, .shp, .geojson, .csv), a workbook to fill in (.xlsx), or waypoints (.gpx, .kml).")
@click.option("--form", metavar="FILE", help="Write the sample as an XLSForm (.xlsx) for ODK Collect and KoboCollect.")
@click.option("--cuts", type=int, metavar="M", help="Draw so many random spots to cut in each unit.")
@click.option(
    "--crop-mask",
    metavar="FILE[=CLASS]",
    help="Put those spots inside the crop: a 0/1 raster, a class of one, or polygons.",
)
@click.option(
    "--reference",
    is_flag=True,
    help="Draw places at which to check a classified map, for area. Its classes are the strata.",
)
@shared.heading("Strata and reserves")
@shared.strata
@click.option("--min-per-stratum", type=int, metavar="N", help="The fewest units in a stratum.  [default: 2]")
@click.option("--reserves", type=int, metavar="R", help="Ordered spare units in each stratum, or each cluster.")
@shared.heading("Particular designs")
@shared.size
@shared.set_size
@click.option("--by-eye", is_flag=True, help="For rss: write the sets for field staff to rank.")
@click.option("--ranks", metavar="FILE", help="Read those sets back, ranked, and give the units to cut.")
@shared.clusters
@click.option("--clusters", type=int, metavar="K", help="For two-stage: how many clusters, instead of --per-cluster.")
@click.option(
    "--cluster-selection", type=click.Choice(choices.CLUSTER_SELECTION), help="How clusters are drawn.  [default: size]"
)
@shared.heading("Keeping plots from an earlier season")
@click.option("--keep", metavar="FILE", help="The earlier sample. Its size, design and strata are the defaults.")
@click.option("--keep-share", type=float, metavar="SHARE", help="The share of it to keep, 0 to 1.  [default: 0.5]")
@click.option("--keep-frame", metavar="FILE", help="The frame that it was drawn from, if that was another.")
@click.option("--keep-area", metavar="COLUMN", help="The --area that it was drawn with, if that was another.")
@shared.heading("Revisiting missing plots")
@click.option("--follow-up", type=float, metavar="K", help="Draw 1 in K of the --survey's missing plots to revisit.")
@click.option("--survey", "survey_path", metavar="FILE", help="For --follow-up: the survey so far.")
@click.option("--value", metavar="COLUMN", help="For --follow-up: its yield column.")
@shared.frame
@shared.survey
@shared.heading("Running")
@shared.seed
@shared.exact
@shared.workers
@command
def sample(
    session: Session,
    frame_path: str,
    survey_path: str | None,
    value: str | None,
    ranks: str | None,
    follow_up: float | None,
    reference: bool,
    output: tuple[str, ...],
    form: str | None,
    **options: Any,
) -> None:
    """Draw the units to cut.

    The workbook and the form record --units (t/ha), --weight-unit (kg), --plot-size, and --standard-moisture (14) or
    --driage, so that estimate needs none of them.

    \b
    geosurvey sample fields.gpkg -n 100 --aux ndvi -o sample.gpkg -o field.xlsx -o plots.gpx
    geosurvey sample fields.gpkg -n 100 --reserves 10 --plot-size 5x5 -o sample.gpkg --form form.xlsx
    geosurvey sample fields.gpkg -n 120 --design two-stage --strata block --cluster village -o sample.gpkg
    geosurvey sample fields.gpkg --follow-up 2 --survey field.xlsx --value yield -o revisit.xlsx
    """
    from geosurvey.report import text
    from geosurvey.writing.targets import files_for

    if (follow_up is None) != (survey_path is None) or (ranks and survey_path):
        raise InputError("--follow-up K and --survey FILE go together, and without --ranks.")
    if reference and (ranks or survey_path):
        raise InputError("--reference draws a new sample. Leave out --ranks and --follow-up.")
    files = files_for("sample", output) + files_for("form", [form])
    session.check_outputs(files, frame_path, survey_path, ranks, options["allocation"])
    about_cuts = {} if survey_path else given(take(options, _ABOUT_CUTS))
    if options["keep"] and (survey_path or ranks or reference):
        raise InputError("--keep draws a new season's sample. Leave out --follow-up, --ranks and --reference.")
    options["keep_frame"] = _earlier_frame(frame_path, options)
    saved = ranks or options["keep"]
    frame, survey = shared.read_inputs(frame_path, survey_path, options, saved, value=value, design=options["design"])
    if survey is not None and follow_up is not None:
        drawn = gs.draw_follow_up(survey, follow_up, seed=options["seed"])
    elif reference:
        drawn = gs.draw_reference(frame, **given(options))
    else:
        drawn = gs.read_ranks(ranks, frame) if ranks else gs.draw(frame, **given(options))
    written = drawn.write(*output, form=form, overwrite=session.overwrite, **about_cuts)
    if form and all(Path(file).suffix.lower() in (".gpx", ".kml") for file in output):
        session.notices.append(
            "The form's exports are read with the saved sample. Unless you have that already, run this again with "
            f"--seed {drawn.seed} -o sample.gpkg --overwrite."
        )
    session.finish(drawn.to_dict(), lambda: text.sample(drawn, listed=not written), written)


def _earlier_frame(frame_path: str, options: Options) -> "gs.Frame | None":
    """It is read like the new one, but with the --where that the earlier sample records."""
    path, area = take(options, ("keep_frame", "keep_area")).values()
    if path is None and area is None:
        return None
    asked = {name: options[name] for name in shared.FRAME_OPTIONS} | {"where": (), "area": area or options["area"]}
    return shared.read_inputs(path or frame_path, None, asked, options["keep"])[0]
