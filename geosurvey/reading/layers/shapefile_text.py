"""The code page of a shapefile. GDAL takes one without a .cpg for Latin-1, which garbles UTF-8."""

import codecs
from pathlib import Path

import pandas as pd

from geosurvey.reading.sheets.sheet_files import is_mostly_utf8

# GDAL and ArcGIS write these language drivers whatever the text is, so they declare nothing.
_UNDECLARED = (0x00, 0x57)
BYTES = "ISO-8859-1"  # gives every byte a letter, so that the text can be decoded afterwards


def side_file(path: Path, ending: str) -> Path | None:
    return next((file for file in (path.with_suffix(ending), path.with_suffix(ending.upper())) if file.exists()), None)


def undeclared_encoding(path: Path, asked: str | None, name: str, notes: list[str]) -> str | None:
    """What to decode the text with; None where the file says so itself, or is plain ASCII."""
    table, declaration = side_file(path, ".dbf"), side_file(path, ".cpg")
    if table is None or (declaration is not None and declaration.read_bytes().strip()):
        return None
    content = table.read_bytes()
    header_size = int.from_bytes(content[8:10], "little")
    titles = b" ".join(content[start : start + 11] for start in range(32, header_size - 31, 32))
    text = titles + b" " + content[header_size:]
    if text.isascii():
        return None
    if is_mostly_utf8(text):
        return "utf-8"
    if content[29] not in _UNDECLARED:
        return None
    if asked is None:
        notes.append(
            f"{name} has no .cpg and is not UTF-8, so it was read as cp1252. If names look wrong, set --encoding."
        )
    return asked or "cp1252"


def decoded(table: pd.DataFrame, encoding: str) -> pd.DataFrame:
    """A table that was read as BYTES. A letter cut in half by a column's width is dropped."""

    def decode(text: str) -> str:
        return codecs.getincrementaldecoder(encoding)("replace").decode(text.encode(BYTES))

    for name in table:
        if table[name].dtype.name != "geometry" and pd.api.types.infer_dtype(table[name]) == "string":
            changed = {text: decode(text) for text in table[name].dropna().unique().tolist() if not text.isascii()}
            if changed:
                table[name] = table[name].map(changed).fillna(table[name])
    return table.rename(columns=decode)
