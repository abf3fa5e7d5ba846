"""Crop-yield surveys: draw a sample from a frame, fill missing plots, estimate yield with its standard error.

The names in ``__all__`` are the public interface; every submodule is internal. They load on first use, so that
``geosurvey --help`` imports no scientific library.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geosurvey.support.errors import InputError
from geosurvey.version import __version__

if TYPE_CHECKING:
    from geosurvey.designs.follow_up import draw_follow_up
    from geosurvey.jobs.area import area
    from geosurvey.jobs.change import change
    from geosurvey.jobs.check import check
    from geosurvey.jobs.compare import compare_imputers
    from geosurvey.jobs.crops import change_crops, estimate_crops
    from geosurvey.jobs.draw import draw
    from geosurvey.jobs.estimate import estimate
    from geosurvey.jobs.impute import impute
    from geosurvey.jobs.inspect import inspect
    from geosurvey.jobs.reference_sample import draw_reference
    from geosurvey.model.area_estimate import AreaEstimate
    from geosurvey.model.change import Change
    from geosurvey.model.check import Check
    from geosurvey.model.crops import CropResults, CropSurveys
    from geosurvey.model.estimate import Estimate
    from geosurvey.model.frame import Frame
    from geosurvey.model.imputation import Imputation
    from geosurvey.model.inspection import Inspection
    from geosurvey.model.plan import Plan
    from geosurvey.model.sample import Sample
    from geosurvey.model.study import Study
    from geosurvey.model.survey import Survey
    from geosurvey.reading.frames.read import read_frame
    from geosurvey.reading.surveys.crops import read_crops
    from geosurvey.reading.surveys.read import read_survey
    from geosurvey.reading.surveys.samples import read_ranks, read_sample
    from geosurvey.spatial.variogram import Variogram
    from geosurvey.studies.papers import reproduce
    from geosurvey.studies.planning import plan
    from geosurvey.studies.populations import gaussian_field
    from geosurvey.studies.reference_plan import plan_reference
    from geosurvey.studies.simulation import simulate
    from geosurvey.studies.singh import imputation_theory

_MODULES = {
    "designs.follow_up": ["draw_follow_up"],
    "jobs.change": ["change"],
    "jobs.area": ["area"],
    "model.area_estimate": ["AreaEstimate"],
    "jobs.check": ["check"],
    "jobs.compare": ["compare_imputers"],
    "jobs.crops": ["change_crops", "estimate_crops"],
    "jobs.draw": ["draw"],
    "jobs.estimate": ["estimate"],
    "jobs.impute": ["impute"],
    "jobs.inspect": ["inspect"],
    "jobs.reference_sample": ["draw_reference"],
    "model.change": ["Change"],
    "model.check": ["Check"],
    "model.crops": ["CropResults", "CropSurveys"],
    "model.estimate": ["Estimate"],
    "model.frame": ["Frame"],
    "model.imputation": ["Imputation"],
    "model.inspection": ["Inspection"],
    "model.plan": ["Plan"],
    "model.sample": ["Sample"],
    "model.study": ["Study"],
    "model.survey": ["Survey"],
    "reading.frames.read": ["read_frame"],
    "reading.surveys.crops": ["read_crops"],
    "reading.surveys.read": ["read_survey"],
    "reading.surveys.samples": ["read_ranks", "read_sample"],
    "spatial.variogram": ["Variogram"],
    "studies.papers": ["reproduce"],
    "studies.planning": ["plan"],
    "studies.populations": ["gaussian_field"],
    "studies.reference_plan": ["plan_reference"],
    "studies.simulation": ["simulate"],
    "studies.singh": ["imputation_theory"],
}

__all__ = [
    "AreaEstimate",
    "Change",
    "Check",
    "CropResults",
    "CropSurveys",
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
    "area",
    "change",
    "change_crops",
    "check",
    "compare_imputers",
    "draw",
    "draw_follow_up",
    "draw_reference",
    "estimate",
    "estimate_crops",
    "gaussian_field",
    "imputation_theory",
    "impute",
    "inspect",
    "plan",
    "plan_reference",
    "read_crops",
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
