"""What staff write for a unit that does not grow the crop. It only ever prompts a question."""

import re

_PHRASES = re.compile(
    r"\b(not?|non|un|never)[ _-]*(sown?|sowed|sowing|planted|seeded|grown|cultivated|cropped|(the[ _])?crop)(\b|_)"
    r"|(other|another|different|wrong)[ _-]*crop|fallow|barren|pasture|built[ _-]*up"
    r"|water[ _-]*body|\blake\b|\bforest\b"
    r"|jach[eè]re|non[ _-]*(sem|cultiv|plant)|no[ _-]*(sembr|cultiv|plant)|barbecho|n[aã]o[ _-]*(plant|seme)|pousio"
    r"|autre[ _-]*culture|otro[ _-]*cultivo|\bbrache\b|tidak[ _-]*ditanam|परती|नहीं बोया",
    re.IGNORECASE,
)


def is_meant(written: str) -> bool:
    """
    >>> [is_meant(written) for written in ("Not sown", "unplanted", "fallow", "refused", "not found")]
    [True, True, True, False, False]
    """
    return _PHRASES.search(written) is not None
