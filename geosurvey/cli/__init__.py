"""The command line. Each command only gathers options, calls the library, and shows what comes back."""

from typing import Any

import click

from geosurvey.cli.estimate import estimate
from geosurvey.cli.impute import impute
from geosurvey.cli.inspect import inspect
from geosurvey.cli.plan import plan
from geosurvey.cli.running import ARGUMENTS, prepare_streams
from geosurvey.cli.sample import sample
from geosurvey.cli.simulate import simulate
from geosurvey.version import __version__


class Program(click.Group):
    def main(self, *args: Any, **options: Any) -> Any:
        """On Windows click would expand ~, %NAME% and wildcards in every argument, column names included."""
        options["windows_expand_args"] = False
        prepare_streams()
        return super().main(*args, **options)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        ctx.meta[ARGUMENTS] = list(rest)
        return name, command, rest


@click.group(
    cls=Program,
    commands=[inspect, plan, sample, impute, estimate, simulate],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="geosurvey")
def main() -> None:
    """Crop-yield surveys from field polygons or a raster.

    Look at a frame with inspect, size a survey with plan, draw it with sample, and after harvest run estimate.
    """
