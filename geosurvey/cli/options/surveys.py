"""Options that say how to read a survey."""

import click

from geosurvey.cli.help import COMMON, section, together
from geosurvey.designs import DESIGNS
from geosurvey.support import choices

sheet = section(
    "Reading the survey",
    click.option("--sample", metavar="FILE", help="The saved sample, if the survey lacks its design columns."),
    click.option("--survey-id", metavar="COLUMN", help="The survey's id column, if not unit_id or the frame's."),
    click.option("--sheet", metavar="NAME", help="The survey's sheet or layer, where it has several."),
    click.option(
        "--survey-where",
        multiple=True,
        metavar="COLUMN=A,B",
        help="Keep these rows, such as season=2026. May be repeated.",
    ),
    click.option(
        "--missing-value",
        multiple=True,
        metavar="CODE",
        help="A code for a missing plot, such as -999. May be repeated.",
    ),
)
_harvests = section(
    "Reading the survey",
    click.option(
        "--not-crop",
        multiple=True,
        metavar="CODE|COLUMN=CODE",
        help="A code for a unit that does not grow the crop, such as 'not sown'. May be repeated.",
    ),
    click.option("--crop-share", metavar="COLUMN", help="The share of each unit that grows the crop, from 0 to 1."),
    click.option(
        "--average-cuts",
        is_flag=True,
        help="Rows of one unit are cuts, even where they are identical or look like pickings.",
    ),
    click.option(
        "--measured",
        type=click.Choice(choices.MEASURED),
        help="A cut, or the unit's whole harvest.  [default: cut for weights, or several values in a unit]",
    ),
    click.option(
        "--pickings",
        metavar="COLUMN|columns",
        help="Rows that differ in this column add up; or the repeated --weight columns do.",
    ),
)
positions = section(
    "Matching plots by position",
    click.option("--lon", metavar="COLUMN", help="Match plots by this longitude, with --lat."),
    click.option("--lat", metavar="COLUMN", help="Match plots by this latitude, with --lon."),
    click.option("--geopoint", metavar="COLUMN", help="Match plots by this ODK or Kobo geopoint."),
    click.option(
        "--tolerance", type=float, metavar="METRES", help="How far a position may be from its unit.  [default: 20]"
    ),
    click.option(
        "--unmatched",
        type=click.Choice(choices.UNMATCHED),
        help="For rows that fit no sampled unit.  [default: refuse]",
    ),
)
_weighing = section(
    "Yield from the weight of cuts",
    click.option(
        "--weight",
        multiple=True,
        metavar="COLUMN",
        help="Work out yield from this crop-cut weight instead of --value. Repeat for each cut.",
    ),
    click.option(
        "--weight-unit", type=click.Choice(list(choices.KILOGRAMS)), help="The unit of --weight.  [default: kg]"
    ),
    click.option("--plot-size", metavar="M2|COLUMN", help="The cut's size in square metres, as 25, 5x5 or a column."),
    click.option(
        "--moisture",
        multiple=True,
        metavar="PERCENT|COLUMN",
        help="The grain's moisture when weighed: once, or for each --weight.",
    ),
    click.option("--standard-moisture", type=float, metavar="PERCENT", help="The moisture at which yield is reported."),
    click.option("--driage", metavar="RATIO|COLUMN", help="Dry over fresh weight, instead of moisture."),
)
survey = together(
    section(
        COMMON,
        click.option(
            "--units",
            metavar="UNIT",
            help=f"The yield's unit. {', '.join(choices.TONNES_PER_HECTARE)} give production in tonnes.",
        ),
    ),
    sheet,
    _harvests,
    _weighing,
    positions,
)

_design = together(
    click.option("--design", type=click.Choice(DESIGNS.names), help="The design of a sample drawn elsewhere."),
    click.option("--strata", metavar="COLUMN|LAYER", help="The strata, if the sample does not say where they are."),
    click.option(
        "--cluster",
        multiple=True,
        metavar="COLUMN",
        help="A stage of a sample drawn elsewhere, such as village or field. Repeat from the top.",
    ),
)
design_of_survey = section("A sample drawn elsewhere", _design)
_drawn = section(
    "A sample drawn elsewhere, or a survey with weights",
    _design,
    click.option(
        "--sampling-weight",
        metavar="COLUMN",
        help="The survey's own weights. It then needs no FRAME; a list of strata and crop areas calibrates them.",
    ),
    click.option(
        "--survey-area", metavar="COLUMN", help="With --sampling-weight and such a list: the plots' own areas."
    ),
)

value = click.option(
    "--value",
    multiple=True,
    metavar="COLUMN",
    help="The survey's yield column. Empty is a missing plot; 0 is a failed crop. Repeat for each cut.",
)
harvest = together(click.argument("paths", metavar="[FRAME] SURVEY", nargs=-1), value, _drawn)

SURVEY_OPTIONS = (
    *("sample", "survey_id", "sheet", "units", "missing_value", "average_cuts", "lon", "lat", "geopoint", "tolerance"),
    *("unmatched", "weight", "weight_unit", "plot_size", "moisture", "standard_moisture", "driage"),
    *("measured", "pickings", "not_crop", "crop_share", "survey_where"),
)
