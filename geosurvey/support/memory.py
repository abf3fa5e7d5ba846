"""Refusing at once a file that this computer cannot hold, rather than running out of memory after minutes."""

import sys

from geosurvey.support.errors import InputError

WORTH_ASKING = 10**9  # bytes


def require(needed: float, what: str, fix: str) -> None:
    """``needed`` bytes should err low, so that nothing is refused which would have finished."""
    if needed > WORTH_ASKING and needed > (most := _most()):
        raise InputError(
            f"{what} needs at least {needed / 1e9:.1f} GB of memory, which is past the limit of {most / 1e9:.1f} GB on "
            f"this computer. {fix}"
        )


def _most() -> int:
    """With the swap, which on Windows and macOS grows as it is needed; and within any cap on this process."""
    import psutil

    installed = int(psutil.virtual_memory().total)
    if sys.platform != "linux":
        return 3 * installed
    cap = psutil.Process().rlimit(psutil.RLIMIT_AS)[0]
    return int(min(installed + psutil.swap_memory().total, sys.maxsize if cap == psutil.RLIM_INFINITY else cap))
