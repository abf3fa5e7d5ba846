"""Every tool, in the order of the menu."""

from __future__ import annotations

import importlib
import pkgutil

from . import steps as package
from .algorithms.estimate import Estimate
from .algorithms.impute import Impute
from .algorithms.inspect import Inspect
from .algorithms.plan import Plan
from .algorithms.sample import Sample
from .algorithms.simulate import Simulate
from .algorithms.step import Step

EXPERTS = (Inspect, Plan, Sample, Estimate, Impute, Simulate)


def steps() -> list[type[Step]]:
    """The small tools: whichever the modules of ``steps`` define."""
    found = []
    for entry in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        own = [
            thing
            for thing in vars(importlib.import_module(entry.name)).values()
            if isinstance(thing, type) and thing.__module__ == entry.name
        ]
        found += [thing for thing in own if issubclass(thing, Step)]
    return sorted(found, key=lambda step: step.title)
