"""Options that several commands take, and reading the frame and survey that they describe."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import geosurvey as gs
from geosurvey.cli.running import Command, Options, given, take
from geosurvey.designs import DESIGNS
from geosurvey.support import choices
from geosurvey.support.errors import InputError
from geosurvey.support.registry import MethodTable

if TYPE_CHECKING:
    from geosurvey.model.frame import Frame
    from geosurvey.model.survey import Survey

Decorator = Callable[[Command], Command]


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Command) -> Command:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def method(flag: str, table: MethodTable[Any], lead: str, **settings: Any) -> Decorator:
    described = "; ".join(f"{row.name}: {row.summary}" for row in table)
    return click.option(flag, type=click.Choice(table.names), metavar="NAME", help=f"{lead} {described}.", **settings)


def output(what: str) -> Decorator:
    return click.option("-o", "--output", multiple=True, metavar="FILE", help=f"{what} May be repeated.")


seed = click.option("--seed", type=int, help="Makes the run repeatable. Without it one is picked and reported.")
aux = click.option(
    "--aux",
    multiple=True,
    metavar="COLUMN|RASTER",
    help="A variable known for every unit, such as NDVI. May be repeated.",
)
by = click.option("--by", metavar="COLUMN|LAYER", help="Domains: a column, or polygons as FILE or FILE::COLUMN.")
exact = click.option("--exact", is_flag=True, help="Use no approximation, however large the frame.")
set_size = click.option("--set-size", type=int, metavar="M", help="For rss: units in a set.  [default: 3]")
size = click.option("--size", metavar="COLUMN", help="What probability follows: a column, area (default) or equal.")
prior_mean = click.option("--prior-mean", type=float, help="For optimal imputation: the true mean from another source.")
interval = click.option(
    "--interval", type=click.Choice(choices.INTERVALS), help="How the interval is made.  [default: normal]"
)
neighbours = click.option(
    "--neighbours", metavar="K|all", help="For idw and neighbour-mean: how many plots.  [default: 8]"
)
cut_error = together(
    click.option(
        "--cut-error", type=float, metavar="PERCENT", help="How much cuts in one unit vary, as a share of its yield."
    ),
    click.option("--cuts", type=int, metavar="M", help="Cuts in each unit, with --cut-error."),
)
clusters = together(
    click.option("--cluster", metavar="COLUMN|LAYER", help="For two-stage: the clusters, such as villages."),
    click.option("--per-cluster", type=int, metavar="M", help="For two-stage: units in each cluster.  [default: 4]"),
)
strata = together(
    click.option("--strata", metavar="COLUMN|LAYER", help="Draw separately within each of these groups."),
    click.option(
        "--allocation",
        metavar="RULE|FILE",
        help="proportional (default), neyman (on the first --aux), or a table of stratum and n.",
    ),
)
workers = together(
    click.option("--jobs", type=int, metavar="N", help="Local processes to use; 1 for a single core."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to use instead."),
)
imputing = together(
    neighbours,
    click.option(
        "--variogram",
        metavar="MODEL[,SILL,RANGE,NUGGET]",
        help=f"For kriging: the model to fit ({', '.join(choices.VARIOGRAM_MODELS)}), or the whole variogram.",
    ),
    prior_mean,
)
frame = together(
    click.option("--id", "id_column", metavar="COLUMN", help="The frame's unique ids.  [default: unit_id]"),
    click.option("--area", metavar="COLUMN|equal", help="Crop area on record.  [default: the area on the ground]"),
    click.option("--area-unit", type=click.Choice(list(choices.HECTARES)), help="The unit of the --area column."),
    click.option("--layer", metavar="NAME", help="The frame's layer, sheet or band, where it has several."),
    click.option("--crs", metavar="CODE", help="The frame's CRS if the file lacks it, such as EPSG:4326; or planar."),
    click.option(
        "--encoding", metavar="NAME", help="The code page of text tables that are not Unicode, such as cp1251."
    ),
    click.option(
        "--decimal",
        type=click.Choice([".", ","]),
        help="The decimal mark of the survey, or else the frame, if ambiguous.",
    ),
)
survey = together(
    click.option("--sample", metavar="FILE", help="The saved sample, if the survey lacks its design columns."),
    click.option("--survey-id", metavar="COLUMN", help="The survey's id column, if not unit_id or the frame's."),
    click.option("--sheet", metavar="NAME", help="The survey's sheet or layer, where it has several."),
    click.option(
        "--units",
        metavar="UNIT",
        help=f"The yield's unit. {', '.join(choices.TONNES_PER_HECTARE)} give production in tonnes.",
    ),
    click.option(
        "--missing-value",
        multiple=True,
        metavar="CODE",
        help="A code for a missing plot, such as -999. May be repeated.",
    ),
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

harvest = together(
    click.argument("paths", metavar="[FRAME] SURVEY", nargs=-1),
    click.option(
        "--value",
        multiple=True,
        metavar="COLUMN",
        help="The survey's yield column. Empty is a missing plot; 0 is a failed crop. Repeat for each cut.",
    ),
    click.option("--design", type=click.Choice(DESIGNS.names), help="The design of a sample drawn elsewhere."),
    click.option("--strata", metavar="COLUMN|LAYER", help="The strata, if the sample does not say where they are."),
    click.option(
        "--cluster",
        multiple=True,
        metavar="COLUMN",
        help="A stage of a sample drawn elsewhere, such as village or field. Repeat from the top.",
    ),
    click.option(
        "--sampling-weight",
        metavar="COLUMN",
        help="The survey's own weights. It then needs no FRAME; a list of strata and crop areas calibrates them.",
    ),
    click.option(
        "--survey-area", metavar="COLUMN", help="With --sampling-weight and such a list: the plots' own areas."
    ),
)

FRAME_OPTIONS = ("id_column", "area", "area_unit", "layer", "crs", "encoding", "decimal")
_SURVEY = (
    *("sample", "survey_id", "sheet", "units", "missing_value", "average_cuts", "lon", "lat", "geopoint", "tolerance"),
    *("unmatched", "weight", "weight_unit", "plot_size", "moisture", "standard_moisture", "driage"),
    *("measured", "pickings"),
)


def read_inputs(
    frame_path: str, survey_path: str | None, options: Options, **about_survey: Any
) -> tuple["Frame", "Survey | None"]:
    """Takes their options out of ``options``."""
    asked = take(options, FRAME_OPTIONS)
    decimal, encoding = asked.pop("decimal"), asked.pop("encoding")
    reading = given(take(options, [name for name in _SURVEY if name in options]))
    if survey_path is None:
        if stray := [name for name, value in reading.items() if value is not False]:
            raise InputError(f"--{stray[0].replace('_', '-')} describes a survey. Name that with --survey.")
        return gs.read_frame(frame_path, encoding=encoding, decimal=decimal, **asked), None
    try:
        found = gs.read_frame(frame_path, encoding=encoding, **asked)
    except InputError as error:
        # The flag is for the survey first: the frame often comes from another program, with another mark.
        if decimal is None or "--decimal" not in str(error):
            raise
        found = gs.read_frame(frame_path, encoding=encoding, decimal=decimal, **asked)
    return found, gs.read_survey(survey_path, found, encoding=encoding, decimal=decimal, **reading, **about_survey)


def frame_and_survey(paths: tuple[str, ...]) -> tuple[str | None, str]:
    if len(paths) not in (1, 2):
        raise click.UsageError("Name the FRAME and the SURVEY, or only a SURVEY that has sampling weights.")
    return paths[0] if len(paths) == 2 else None, paths[-1]


def read_harvest(paths: tuple[str, ...], options: Options) -> "Survey":
    """Takes the options of the frame and the survey out of ``options``, but leaves --strata in."""
    frame_path, survey_path = frame_and_survey(paths)
    about = given(take(options, ("value", "design", "cluster", "sampling_weight"))) | {"strata": options["strata"]}
    own_area = options.pop("survey_area")
    if frame_path is not None:
        survey = read_inputs(frame_path, survey_path, options, area=own_area, **about)[1]
        assert survey is not None
        return survey
    # With no frame, its options describe the survey.
    asked = given(take(options, (*FRAME_OPTIONS, *_SURVEY)))
    for of_frame, of_survey in (("id_column", "survey_id"), ("layer", "sheet")):
        asked.setdefault(of_survey, asked.pop(of_frame, None))
    return gs.read_survey(survey_path, None, **({"area": own_area} | asked), **about)


def parsed(options: Options) -> Options:
    """The options that were given, with the text of --neighbours and --variogram turned into the library's values."""
    options = given(options)
    if text := options.get("neighbours"):
        if text != "all" and not text.isdecimal():
            raise InputError(f"--neighbours is a whole number or 'all', not {text!r}.")
        options["neighbours"] = None if text == "all" else int(text)
    if "," in options.get("variogram", ""):
        model, *numbers = options["variogram"].split(",")
        try:
            options["variogram"] = gs.Variogram(model.strip(), *map(float, numbers))
        except (TypeError, ValueError):
            raise InputError(
                "--variogram is a model, its partial sill, range in metres and nugget: exponential,0.4,2000,0.1."
            ) from None
    return options
