"""The one way up through the layers: a result's ``write`` and ``map`` methods hand it to `jobs.saving`."""

from importlib import import_module
from typing import Any


def outlet() -> Any:
    """The module that saves results. It is loaded by name, since nothing below it may import it."""
    return import_module("geosurvey.jobs.saving")
