"""Crop-yield surveys: draw a sample from a frame, fill missing plots, estimate yield with its standard error.

The names in ``__all__`` are the public interface; every submodule is internal. They load on first use, so that
``geosurvey --help`` imports no scientific library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geosurvey.errors import InputError
from geosurvey.version import __version__

if TYPE_CHECKING:
    from geosurvey.designs.draw import draw
    from geosurvey.designs.follow_up import draw_follow_up
    from geosurvey.estimators.estimate import estimate
    from geosurvey.frame import Frame
    from geosurvey.imputation.compare import compare_imputers
    from geosurvey.imputation.impute import Imputation, impute
    from geosurvey.io.frames import read_frame
    from geosurvey.io.samples import read_ranks, read_sample
    from geosurvey.io.surveys import read_survey
    from geosurvey.result import Estimate
    from geosurvey.sample import Sample
    from geosurvey.spatial.variogram import Variogram
    from geosurvey.studies.inspection import Inspection, inspect
    from geosurvey.studies.papers import reproduce
    from geosurvey.studies.planning import Plan, plan
    from geosurvey.studies.populations import gaussian_field
    from geosurvey.studies.simulation import simulate
    from geosurvey.studies.singh import imputation_theory
    from geosurvey.studies.study import Study
    from geosurvey.survey import Survey

_MODULES = {
    "designs.draw": ["draw"],
    "designs.follow_up": ["draw_follow_up"],
    "estimators.estimate": ["estimate"],
    "frame": ["Frame"],
    "imputation.compare": ["compare_imputers"],
    "imputation.impute": ["Imputation", "impute"],
    "io.frames": ["read_frame"],
    "io.samples": ["read_ranks", "read_sample"],
    "io.surveys": ["read_survey"],
    "result": ["Estimate"],
    "sample": ["Sample"],
    "spatial.variogram": ["Variogram"],
    "studies.inspection": ["Inspection", "inspect"],
    "studies.papers": ["reproduce"],
    "studies.planning": ["Plan", "plan"],
    "studies.populations": ["gaussian_field"],
    "studies.simulation": ["simulate"],
    "studies.singh": ["imputation_theory"],
    "studies.study": ["Study"],
    "survey": ["Survey"],
}

__all__ = [
    "Estimate",
    "Frame",
    "Imputation",
    "InputError",
    "Inspection",
    "Plan",
    "Sample",
    "Study",
    "Survey",
    "Variogram",
    "__version__",
    "compare_imputers",
    "draw",
    "draw_follow_up",
    "estimate",
    "gaussian_field",
    "imputation_theory",
    "impute",
    "inspect",
    "plan",
    "read_frame",
    "read_ranks",
    "read_sample",
    "read_survey",
    "reproduce",
    "simulate",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"geosurvey.{module}"), name)
    raise AttributeError(f"module 'geosurvey' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
