"""Options that most commands take."""

from typing import Any

import click

from geosurvey.cli.help import Decorator, section
from geosurvey.support.registry import MethodTable


def method(flag: str, table: MethodTable[Any], lead: str, **settings: Any) -> Decorator:
    described = "; ".join(f"{row.name}: {row.summary}" for row in table)
    return click.option(flag, type=click.Choice(table.names), metavar="NAME", help=f"{lead} {described}.", **settings)


def output(what: str) -> Decorator:
    return click.option("-o", "--output", multiple=True, metavar="FILE", help=f"{what} May be repeated.")


MASTHEAD = ("title", "crop_name", "season", "office")
masthead = section(
    "Heading the report",
    click.option("--title", metavar="TEXT", help='Its title, such as "Yields in Karnal district".'),
    click.option("--crop-name", metavar="TEXT", help="The crop. This is only a label, and selects no rows."),
    click.option("--season", metavar="TEXT", help='The season, such as "Rabi 2026-27".'),
    click.option("--office", metavar="TEXT", help="The office that publishes it."),
)
seed = click.option("--seed", type=int, help="Makes the run repeatable. Without it one is picked and reported.")
aux = click.option(
    "--aux",
    multiple=True,
    metavar="COLUMN|FILE",
    help="What is known of every unit, such as NDVI or soil: a column, raster or polygon layer. May be repeated.",
)
by = click.option("--by", metavar="COLUMN|LAYER", help="Domains: a column, or polygons as FILE or FILE::COLUMN.")
exact = click.option("--exact", is_flag=True, help="Use no approximation, however large the frame.")
workers = section(
    "Running",
    click.option("--jobs", type=int, metavar="N", help="Local processes to use; 1 for a single core."),
    click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to use instead."),
)
