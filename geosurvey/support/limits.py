"""Sizes past which work is refused at once, rather than failing after an hour. docs/files.md lists them."""

from geosurvey.support.errors import InputError

RASTER_CELLS = 20_000_000_000
VECTOR_UNITS = 20_000_000
UNITS_IN_MEMORY = 20_000_000
ARCHIVE_BYTES = 8 * 2**30
SHEET_BYTES = 2**30
SHEET_CELLS = 100_000_000
DISTANCE_MATRIX_UNITS = 20_000
CELLS_AS_POLYGONS = 2_000_000
KRIGING_PLOTS = 15_000
TILED_KRIGING_PLOTS = 500_000
CUTS_IN_UNIT = 1_000
REPLICATES = 100_000
DOMAINS = 200_000
CLASSES = 300
CROPS = 300
POPULATION_UNITS = 2_000_000
AREA_ROWS = 1_000_000
IMPUTATION_WORK = 100_000_000


def within(size: int, limit: int, what: str, fix: str) -> None:
    if size > limit:
        raise InputError(f"{what}: {size:,} is past the limit of {limit:,}. {fix}")
