"""An ``--area`` that is the crop's share of each unit."""

from geosurvey.support.choices import SHARES
from geosurvey.support.errors import InputError

_ROUNDING = 1.001


def share_warnings(largest: float, source: str, unit: str) -> list[str]:
    """``largest`` is the greatest share, as a fraction. More than the whole is refused."""
    written = largest * SHARES[unit]
    if largest > _ROUNDING:
        fix = "If it is in percent, pass --area-unit percent. " * bool(written <= 100)
        raise InputError(
            f"{source} goes up to {written:g}, which is more than the whole of a unit. {fix}If that is a code for no "
            "data, leave it out with --where."
        )
    if unit == "percent" and written <= 1:
        return [f"{source} is nowhere above 1 percent. If 1 is the whole unit, pass --area-unit fraction."]
    return []
