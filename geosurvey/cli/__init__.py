"""The command line. Each command only gathers options, calls the library, and shows what comes back."""

from collections.abc import Sequence
from typing import Any

import click

from geosurvey.cli.area import area
from geosurvey.cli.change import change
from geosurvey.cli.check import check
from geosurvey.cli.estimate import estimate
from geosurvey.cli.help import sections
from geosurvey.cli.impute import impute
from geosurvey.cli.inspect import inspect
from geosurvey.cli.plan import plan
from geosurvey.cli.running import ARGUMENTS, REQUEST, prepare_streams, refuse
from geosurvey.cli.sample import sample
from geosurvey.cli.settings import understand
from geosurvey.cli.simulate import simulate
from geosurvey.support.errors import InputError
from geosurvey.support.garbage import collect_seldom
from geosurvey.version import __version__


class Subcommand(click.Command):
    """What `Program` makes of each command: it takes settings, and its help is in sections."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        try:
            ctx.meta[REQUEST], words = understand(ctx, args)
        except InputError as error:
            refuse(error)
        return super().parse_args(ctx, words)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, rows in sections(self.get_params(ctx), ctx).items():
            with formatter.section(title):
                formatter.write_dl(rows)


class Program(click.Group):
    def __init__(self, *args: Any, commands: Sequence[click.Command] = (), **options: Any) -> None:
        super().__init__(*args, **options)
        for command in commands:
            self.add_command(command)

    def add_command(self, cmd: click.Command, name: str | None = None) -> None:
        super().add_command(Subcommand(cmd.name, callback=cmd.callback, params=cmd.params, help=cmd.help), name)

    def __call__(self, *args: Any, **options: Any) -> Any:
        """As a process of its own."""
        collect_seldom()
        return super().__call__(*args, **options)

    def main(self, *args: Any, **options: Any) -> Any:
        """On Windows click would expand ~, %NAME% and wildcards in every argument, column names included."""
        options["windows_expand_args"] = False
        prepare_streams()
        return super().main(*args, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        """In the order of a season."""
        return list(self.commands)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        name, command, rest = super().resolve_command(ctx, args)
        ctx.meta[ARGUMENTS] = list(rest)
        return name, command, rest


@click.group(
    cls=Program,
    commands=[inspect, plan, sample, check, impute, estimate, area, change, simulate],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="geosurvey")
def main() -> None:
    """Crop-yield surveys from fields, a crop map, a village list or sampling weights.

    Look at a frame with inspect, size a survey with plan, draw it with sample, check it during harvest, and then
    run estimate.
    """
