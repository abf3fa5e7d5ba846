"""What heads a page."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Masthead:
    """The office's own words. Without a ``title``, a page has its usual one."""

    title: str | None = None
    season: str | None = None
    office: str | None = None
    crop_name: str | None = None

    @property
    def lines(self) -> list[str]:
        return [words for words in (self.office, self.title, self.crop_name, self.season) if words]
