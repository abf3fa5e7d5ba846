"""Finding the file in an option that may name either a column or a file."""

import re
from collections.abc import Callable

_ENDINGS = "tiff?|vrt|img|jp2|asc|nc|gpkg|shp|gdb|fgb|(?:geo)?json|km[lz]|zip|(?:geo)?parquet|[ct]sv|txt|xls[xm]?|ods"
_FILE = re.compile(rf"(.+?\.(?:{_ENDINGS}))((?:::|=).*)?", re.IGNORECASE | re.DOTALL)


def with_file(text: str, change: Callable[[str], str], certain: bool = False) -> str:
    """``text`` with its file's name changed. Unless it is ``certain`` to be a file, its ending decides.

    >>> with_file("blocks.gpkg::name", str.upper), with_file("ndvi.2026", str.upper)
    ('BLOCKS.GPKG::name', 'ndvi.2026')
    """
    if found := _FILE.fullmatch(text):
        return change(found[1]) + (found[2] or "")
    return change(text) if certain else text


def plain_name(crop: str) -> str:
    """As it stands in the name of a file or layer. The vowel signs of Indian scripts are kept."""
    return re.sub(r"[^\w\u0300-\u036f\u0900-\u109f]+", "_", crop.casefold()).strip("_")[:24] or "crop"
