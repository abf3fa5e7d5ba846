"""What heads a page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Masthead:
    """The office's own words. Without a ``title``, a page has its usual one."""

    title: str | None = None
    season: str | None = None
    office: str | None = None
    crop_name: str | None = None
