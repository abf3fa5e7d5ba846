"""Options of imputers and intervals."""

import click

import geosurvey as gs
from geosurvey.cli.help import together
from geosurvey.cli.running import Options, given
from geosurvey.support import choices
from geosurvey.support.errors import InputError

prior_mean = click.option("--prior-mean", type=float, help="For optimal imputation: the true mean from another source.")
interval = click.option(
    "--interval", type=click.Choice(choices.INTERVALS), help="How the interval is made.  [default: normal]"
)
neighbours = click.option(
    "--neighbours", metavar="K|all", help="For idw and neighbour-mean: how many plots.  [default: 8]"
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
