"""Options that describe a design."""

import click

from geosurvey.cli.help import together

set_size = click.option("--set-size", type=int, metavar="M", help="For rss: units in a set.  [default: 3]")
size = click.option("--size", metavar="COLUMN", help="What probability follows: a column, area (default) or equal.")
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
