"""Templates, with everything escaped."""

from functools import cache
from typing import Any

import jinja2

from geosurvey.report.wording import wordy_columns


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("geosurvey.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["wordy_columns"] = wordy_columns
    return environment


def fill(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(**values)
