"""Naming a file that cannot be read for what it is, with the way to convert it."""

from pathlib import Path

from geosurvey.support.errors import InputError

_AS_LAYER = "Open it in QGIS and export the layer as a GeoPackage"
_AS_RASTER = "Open it in QGIS and export the band you need as a GeoTIFF"
_AS_TABLE = "Export the table as CSV or as an Excel workbook"
_UNPACK = "Unpack it and name the file inside, or pack it as a ZIP"

_KINDS = {
    ".pdf": ("a PDF document", "Ask for the spreadsheet or layer that it was printed from"),
    ".doc .docx .odt .rtf": ("a text document", "Copy its table into a spreadsheet"),
    ".htm .html": ("a web page", "If it came from a download, download the data again; else copy its table to Excel"),
    ".numbers": ("an Apple Numbers document", _AS_TABLE),
    ".gsheet": ("a link to a Google sheet", "Download the sheet as an Excel workbook"),
    ".lnk .url": ("a shortcut", "Name the file that it points to"),
    ".mdb .accdb": ("an Access database or personal geodatabase", f"{_AS_TABLE}; for a map, use QGIS or ArcGIS"),
    ".rds .rda .rdata": ("an R data file", "In R, save it with write.csv or sf::st_write"),
    ".csdb .dcf": ("a CSPro file", "In CSPro, export the data to Stata, SPSS or CSV"),
    ".feather .arrow .pkl .pickle .mat": ("a program's own data file", "Save the table as CSV or Parquet"),
    ".rar .7z .tar .gz .tgz .bz2 .xz": ("an archive other than a ZIP", _UNPACK),
    ".dwg .dgn": ("a CAD drawing", "Import it into QGIS, give it a CRS, and export the fields as a GeoPackage"),
    ".qgs .qgz": ("a QGIS project, which only points to its layers", "Name the layer's own file"),
    ".mxd .aprx .lyr .lyrx .mpk .lpk .lpkx": ("an ArcGIS project or layer file", "Name the data, such as the .gdb"),
    ".qml .sld .qlr": ("a map style", "Name the layer's own file"),
    ".shx .prj .cpg .qix .sbn .sbx": ("one part of a shapefile", "Name the .shp beside it"),
    ".gdbtable .gdbtablx .gdbindexes": ("one part of a file geodatabase", "Name the .gdb folder that holds it"),
    ".nc .nc4": ("a NetCDF raster", _AS_RASTER),
    ".hdf .h4 .h5 .hdf5 .he5": ("an HDF raster", _AS_RASTER),
    ".grib .grb .grib2 .grb2": ("a GRIB weather raster", _AS_RASTER),
    ".ecw .sid .adf .grd .rst .sdat .hgt .dem": ("a raster in a format that is not read here", _AS_RASTER),
    ".safe": ("a Sentinel product", "Name one band's .jp2 file, under GRANULE"),
    ".png .jpg .jpeg .gif .bmp .heic .webp": ("a picture", "If it is a map, georeference it in QGIS as a GeoTIFF"),
    ".mbtiles .pmtiles .pbf": ("a set of map tiles, whose outlines are cut and simplified", "Use their source layer"),
    ".fit .tcx": ("a GPS device's own track", "Export it as GPX"),
    ".las .laz": ("a point cloud", "Make a GeoTIFF of it in QGIS"),
}
_BY_ENDING = {ending: kind for endings, kind in _KINDS.items() for ending in endings.split()}
_SIGNATURES = {
    b"%PDF": ".pdf",
    b"Rar!": ".rar",
    b"7z\xbc\xaf": ".7z",
    b"\x1f\x8b": ".gz",
    b"\x89PNG": ".png",
    b"\xff\xd8\xff": ".jpg",
    b"\x89HDF": ".h5",
    b"<!doctype html": ".html",
    b"<html": ".html",
}
_MISNAMED = {
    b"II*\x00": ("a TIFF raster", ".tif"),
    b"MM\x00*": ("a TIFF raster", ".tif"),
    b"SQLite format 3": ("a GeoPackage or another SQLite database", ".gpkg"),
    b"PK\x03\x04": ("a workbook or a ZIP", ".xlsx or .zip"),
    b"\xd0\xcf\x11\xe0": ("an old or password-protected workbook", ".xls"),
    b"<stata_dta>": ("a Stata file", ".dta"),
    b"$FL2": ("an SPSS file", ".sav"),
    b"PAR1": ("a Parquet file", ".parquet"),
}


def refuse_by_ending(path: Path) -> None:
    if kind := _BY_ENDING.get(path.suffix.lower()):
        raise InputError(f"{path.name} is {kind[0]}. {kind[1]}.")


def may_hold_data(path: Path) -> bool:
    """Whether a file that is not read could be a part of the data."""
    return path.suffix.lower() in (".rar", ".7z", ".tar", ".gz", ".tgz", ".dwg", ".dxf", ".dgn", ".mdb", ".accdb")


def refuse_by_content(path: Path) -> None:
    """For a file that failed to open, and may be something else than its name says."""
    if not path.is_file():
        return
    with path.open("rb") as file:
        start = file.read(200).lstrip(b"\xef\xbb\xbf \r\n\t")
    for signature, ending in _SIGNATURES.items():
        if start.lower().startswith(signature.lower()):
            raise InputError(f"{path.name} is really {_BY_ENDING[ending][0]}. {_BY_ENDING[ending][1]}.")
    for signature, (kind, ending) in _MISNAMED.items():
        if start.startswith(signature) and not path.suffix.lower().startswith(tuple(ending.split(" or "))):
            raise InputError(f"{path.name} is {kind} under another name. Give it its real ending, such as {ending}.")


def layer_advice(path: Path) -> str:
    """What to do about a file that GDAL could not open."""
    ending = path.suffix.lower()
    if ending == ".shp":
        return "Check that it is complete: a shapefile needs its .shx and .dbf beside it."
    if ending == ".gdb":
        return "Copy the whole .gdb folder again, with ArcGIS closed, or export the layer as a GeoPackage."
    if ending in (".json", ".xml"):
        return f"If it is a form's raw data or another table, it is not read in this form. {_AS_TABLE}."
    if ending in (".gpkg", ".geojson", ".kml", ".kmz", ".gml", ".fgb", ".gpx", ".tab", ".mif"):
        return f"It may be damaged or cut short: copy it again. Or: {_AS_LAYER[0].lower()}{_AS_LAYER[1:]}."
    return "Save a map as a GeoPackage or a GeoTIFF, and a table as .csv or .xlsx."
