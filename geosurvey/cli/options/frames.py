"""Options that say how to read a frame."""

import click

from geosurvey.cli.help import section
from geosurvey.support import choices

frame = section(
    "Reading the frame",
    click.option("--id", "id_column", metavar="COLUMN", help="The frame's unique ids.  [default: unit_id]"),
    click.option("--area", metavar="COLUMN|equal", help="Crop area on record.  [default: the area on the ground]"),
    click.option(
        "--area-unit",
        type=click.Choice([*choices.HECTARES, *choices.SHARES]),
        help="The unit of the --area column or band. The last two are the crop's share of each unit.",
    ),
    click.option(
        "--where",
        multiple=True,
        metavar="COLUMN=A,B",
        help="Keep these rows or cells, such as crop=wheat, or a raster's value=24. May be repeated.",
    ),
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

FRAME_OPTIONS = ("id_column", "area", "area_unit", "layer", "crs", "encoding", "decimal", "where")
