"""Ids and names as a spreadsheet leaves them."""

import re
import unicodedata

_WHOLE = re.compile(r"(\d+)(?:[.,]0{1,2}|[.,]0{4,})?")


_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,. ])\d{3})(?:\1\d{3})*")


def relaxed(written: str) -> str:
    """What is left of an id that no spreadsheet changes.

    >>> relaxed("01003"), relaxed("1003.0"), relaxed('="01003"'), relaxed("Plot  A")
    ('1003', '1003', '1003', 'plot a')
    """
    written = unicodedata.normalize("NFKC", written).lstrip("'").removeprefix('="').removesuffix('"')
    if whole := _WHOLE.fullmatch(written):
        return str(int(whole[1][:4000]))
    if _GROUPED.fullmatch(written):
        return re.sub(r"\D", "", written)
    return " ".join(written.casefold().split())
