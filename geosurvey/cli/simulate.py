from typing import Any

import click

import geosurvey as gs
from geosurvey.cli import options as shared
from geosurvey.cli.running import Session, command, given, take
from geosurvey.designs import DESIGNS
from geosurvey.estimators import ESTIMATORS
from geosurvey.imputation import IMPUTERS
from geosurvey.studies.papers import PAPERS
from geosurvey.support import choices
from geosurvey.support.errors import InputError
from geosurvey.variance import VARIANCES

_FIELD = ("side", "mean", "sill", "range", "nugget", "anisotropy", "angle", "aux_correlation")


@click.command()
@click.argument("frame_path", metavar="[FRAME]", required=False)
@click.option("--value", metavar="COLUMN", help="The true yield of every unit.  [default: value]")
@shared.method("--paper", PAPERS, "Rerun a paper's study instead.")
@click.option("-n", type=int, multiple=True, metavar="N", help="Sample size; may be repeated.  [default: 100]")
@shared.method("--design", DESIGNS, "May be repeated.", multiple=True)
@shared.method("--estimator", ESTIMATORS, "May be repeated.", multiple=True)
@shared.method("--variance", VARIANCES, "May be repeated.", multiple=True)
@shared.method("--impute", IMPUTERS, "May be repeated.", multiple=True)
@click.option("--missing", type=float, multiple=True, metavar="SHARE", help="The share of plots lost; may be repeated.")
@click.option("--nonresponse", type=click.Choice(choices.NONRESPONSE), help="How they are lost.  [default: random]")
@click.option(
    "--follow-up", type=float, metavar="K", help="For estimators with a follow-up: revisit 1 in K.  [default: 2]"
)
@click.option("--surveys", type=int, metavar="N", help="How many surveys to simulate.  [default: 200]")
@click.option("--replicates", type=int, metavar="B", help="Bootstrap replicates in each.  [default: 200]")
@shared.output("Tables (.csv, .xlsx) or plots (.png, .svg, .pdf).")
@shared.heading("Designs and methods")
@shared.cut_error
@shared.aux
@shared.by
@shared.strata
@shared.size
@shared.set_size
@shared.clusters
@shared.neighbours
@shared.prior_mean
@shared.interval
@shared.heading("A generated field")
@click.option("--side", type=int, help="Generated field: cells along each side.  [default: 30]")
@click.option("--mean", type=float, help="Generated field: its mean.  [default: 30]")
@click.option("--sill", type=float, help="Generated field: its partial sill.  [default: 36]")
@click.option("--range", type=float, help="Generated field: its exponential range in cells.  [default: 10]")
@click.option("--nugget", type=float, help="Generated field: its nugget.  [default: 1]")
@click.option("--anisotropy", type=float, help="Generated field: longest over shortest range.  [default: 1]")
@click.option("--angle", type=float, help="Generated field: bearing of the longest range, in degrees.  [default: 0]")
@click.option("--aux-correlation", type=float, help="Generated field: correlation of its column 'aux'.  [default: 0.7]")
@shared.frame
@shared.heading("Running")
@shared.seed
@shared.workers
@command
def simulate(
    session: Session, frame_path: str | None, paper: str | None, output: tuple[str, ...], **options: Any
) -> None:
    """Compare methods by surveying a known population many times.

    Without FRAME the population is a generated Gaussian field.

    \b
    geosurvey simulate fields.gpkg --value true_yield --design srswor --design balanced
    geosurvey simulate --design srswor --missing 0.15 --impute idw --impute kriging -o study.png
    geosurvey simulate --paper psb --seed 1
    """
    from geosurvey.report import text
    from geosurvey.support.seeds import pick_seed
    from geosurvey.writing.targets import files_for

    session.check_outputs(files_for("study", output), frame_path)
    running: dict[str, Any] = given(take(options, ("surveys", "jobs", "scheduler"))) | {
        "seed": pick_seed(options.pop("seed"))
    }
    if paper:
        if frame_path or given(options):
            raise InputError(
                "--paper fixes its own population and methods. It takes only --surveys, --seed, --jobs and -o."
            )
        study = gs.reproduce(paper, **running)
    else:
        field = given(take(options, _FIELD))
        if frame_path and field:
            raise InputError(
                f"--{next(iter(field)).replace('_', '-')} describes a generated field. Leave out FRAME, or it."
            )
        if frame_path:
            frame, _ = shared.read_inputs(frame_path, None, options)
        elif stray := given(take(options, shared.FRAME_OPTIONS)):
            raise InputError(f"The option {next(iter(stray))} describes a FRAME. Name one, or leave it out.")
        else:
            frame = gs.gaussian_field(**field, seed=running["seed"])
        study = gs.simulate(frame, **shared.parsed(options), **running)
    session.finish(study.to_dict(), lambda: text.study(study), study.write(*output, overwrite=session.overwrite))
