"""Which header a name means, where a form has put its groups in front: harvest/yield, or harvest-yield."""

import re
from collections.abc import Iterable
from typing import Any

from geosurvey.support.errors import loose, match_column

# Kobo's own columns, which only an underscore tells from a question: _id numbers submissions, not fields.
_KOBO = {"_id", "_uuid", "_index", "_status", "_notes", "_tags"}
_ODK = re.compile(r"KEY|(?i:PARENT_KEY|SubmissionDate|meta[-:]instanceID|.+[-:](Latitude|unit_id))")


def question_names(headers: Iterable[Any]) -> dict[str, list[str]]:
    """For each header that has groups, the shorter names it answers to."""
    titles = [str(header) for header in headers]
    # A hyphen is part of many an ordinary header, such as prev-yield, so it marks a group only in ODK's exports.
    marks = "/:-" if any(map(_ODK.fullmatch, titles)) else "/"
    names = {}
    for title in titles:
        cuts = [place for place, letter in enumerate(title) if letter in marks and place]
        # Each choice of a select_multiple has a column under its question's name.
        if cuts and title[: cuts[-1]] not in titles:
            names[title] = [title[cut + 1 :] for cut in cuts]
    return names


def questions(headers: Iterable[Any]) -> dict[str, str]:
    """Each header, and what it is called without its groups."""
    titles = [str(header) for header in headers]
    shorter = question_names(titles)
    return {title: shorter.get(title, [title])[-1] for title in titles}


def matching(name: str, headers: Iterable[Any], source: str) -> list[Any]:
    """The header of that name; else those that have it after their groups."""
    headers = [header for header in headers if header not in _KOBO or header == name]
    if (found := match_column(name, headers, source)) is not None:
        return [found]
    return [title for title, names in question_names(headers).items() if loose(name) in map(loose, names)]


def known_as(headers: Iterable[Any]) -> set[str]:
    """Every loose name that finds one of these headers."""
    headers = [header for header in headers if header not in _KOBO]
    return {loose(name) for name in (*headers, *(name for names in question_names(headers).values() for name in names))}
