"""Parameters that several dialogs have."""

from __future__ import annotations

from . import choices
from .inputs import Frame, Raster, Table, ZoneNames, Zones
from .options import Band, Choice, Column, File, Number, Option, Switch, Text, Unit, Whole

TABLES = "CSV files (*.csv);;Excel workbooks (*.xlsx)"
_TYPED = "For what the list of columns does not offer: a band of a raster frame, or a column below a sheet's title."


def typed(name: str, label: str) -> Option:
    return Text(f"{name}_NAME", f"{label}, typed by name", f"--{name.lower()}", tip=_TYPED)


def grouping(name: str, label: str, example: str) -> tuple[Option, list[Option]]:
    """Groups of units: a column of the frame, and the other ways to give them."""
    flag = f"--{name.lower()}"
    return Column(name, f"{label} (a column of the frame, such as {example})", "FRAME"), [
        Zones(f"{name}_LAYER", f"{label} from polygons", flag),
        ZoneNames(f"{name}_FIELD", f"{label} from polygons: name column", f"{name}_LAYER", flag),
        typed(name, label),
    ]


def survey(label: str, flag: str, required: bool = False) -> Option:
    tip = "One row per sampled unit. An empty yield is a missing plot; 0 is a failed crop."
    return Table("SURVEY", label, flag, part_flag="--sheet", required=required, tip=tip)


FRAME = [
    Frame("FRAME", "Frame (every field of the crop; or choose a raster below)", "frame_path", part_flag="--layer"),
    Raster("FRAME_RASTER", "Raster frame (instead of fields)", "frame_path", tip="Every cell with a value is a unit."),
    Column("ID", "Id column (unit_id if empty)", "FRAME", tip="The frame's column that is different for every unit."),
]
FRAME_DETAILS = [
    Column("AREA", "Crop area column (the area on the ground if empty)", "FRAME"),
    typed("AREA", "Crop area"),
    Unit("AREA_UNIT", "Unit of the crop area", choices.AREA_UNITS),
    Switch("AREA_EQUAL", "Count all units equally, whatever their area", "--area", value="equal"),
    Band("BAND", "Band of the raster frame", "--layer"),
    Text("CRS", "CRS of the frame (if it has none: EPSG:4326, or planar)"),
    Text("ENCODING", "Code page of CSV files (such as cp1251)"),
    Choice("DECIMAL", "Decimal mark", choices.DECIMALS),
]

HARVEST = [
    survey("Survey (the harvest sheet or layer)", "survey_path", required=True),
    Column("VALUE", "Yield column (or crop-cut weights, under Advanced Parameters)", "SURVEY"),
]
UNITS = Unit("UNITS", "Yield unit (needed for production in tonnes)", choices.YIELD_UNITS)
SURVEY_DETAILS = [
    typed("VALUE", "Yield column"),
    Text("UNITS_NAME", "Another yield unit (only a label)", "--units"),
    Table("SAMPLE", "Saved sample (if the survey lacks the design columns)"),
    Column("SURVEY_ID", "Survey's id column (if not unit_id or the frame's)", "SURVEY"),
    Text("MISSING_VALUE", "Codes for a missing plot (such as -999; 9999)", many=True),
    Switch("AVERAGE_CUTS", "Average identical rows of a unit"),
    Column("LON", "Longitude column (to match plots by position)", "SURVEY"),
    Column("LAT", "Latitude column (to match plots by position)", "SURVEY"),
    Column("GEOPOINT", "Geopoint column (from ODK or Kobo)", "SURVEY"),
    Number("TOLERANCE", "Metres a position may be from its unit (20 if not set)"),
    Choice("UNMATCHED", "Rows that fit no sampled unit", choices.UNMATCHED, preset=True),
    Column("WEIGHT", "Crop-cut weight column (instead of a yield column)", "SURVEY"),
    Unit("WEIGHT_UNIT", "Unit of the weight (kg if not selected)", choices.WEIGHT_UNITS),
    Text("PLOT_SIZE", "Plot size (square metres: 25, 5x5, or a column's name)"),
    Text("MOISTURE", "Moisture when weighed (percent, or a column's name)"),
    Number("STANDARD_MOISTURE", "Standard moisture (percent)"),
    Text("DRIAGE", "Driage (dry over fresh weight, or a column's name)"),
]
OTHER_DESIGN = Choice("DESIGN", "Design (of a sample drawn elsewhere)", choices.DESIGNS)
DESIGNS = Choice("DESIGN", "Designs to compare", choices.DESIGNS, many=True)

AUX = [
    Column("AUX", "Auxiliaries (columns known for every unit, such as NDVI)", "FRAME", many=True),
    Raster("AUX_RASTERS", "Auxiliary rasters", "--aux", many=True),
]
AUX_NAMES = Text("AUX_NAMES", "Auxiliary bands (such as band2; C:/data/image.tif::3)", "--aux", many=True, tip=_TYPED)
BY, BY_DETAILS = grouping("BY", "Domains", "district")
STRATA, STRATA_DETAILS = grouping("STRATA", "Strata", "block")
CLUSTER, CLUSTER_DETAILS = grouping("CLUSTER", "Clusters", "village")
ALLOCATION = [
    Choice("ALLOCATION", "Share of each stratum", choices.ALLOCATIONS, preset=True),
    File("ALLOCATION_FILE", "Table of stratum and n (such as a saved plan)", "--allocation"),
]
SIZE = [Column("SIZE", "Size column (what probability follows)", "FRAME"), typed("SIZE", "Size")]
SET_SIZE = Whole("SET_SIZE", "Units in a ranked set (3 if not set)")
PER_CLUSTER = Whole("PER_CLUSTER", "Units in each cluster (4 if not set)")

NEIGHBOURS = Text("NEIGHBOURS", "Neighbours (a number, or all; 8 if empty)")
PRIOR_MEAN = Number("PRIOR_MEAN", "Prior mean (for optimal imputation)", signed=True)
VARIOGRAM = Text(
    "VARIOGRAM",
    "Variogram (fitted if empty)",
    tip="exponential, spherical, gaussian or matern; or a model with its partial sill, range in metres and nugget: "
    "exponential,0.4,2000,0.1",
)
IMPUTING = [NEIGHBOURS, VARIOGRAM, PRIOR_MEAN]
INTERVAL = Choice("INTERVAL", "Kind of interval", choices.INTERVALS, preset=True)

SEED = Whole("SEED", "Seed (the same seed repeats a run)", tip="If it is not set, one is picked and shown in the log.")
SETTINGS = File(
    "SETTINGS",
    "Settings file (for options without a box)",
    tip="A .toml file with a line for each option, such as threshold = 2.5. A filled-in box overrides it. See Help.",
)
EXACT = Switch("EXACT", "Use no approximation, however large the frame")
WORKERS = [
    Whole("JOBS", "Processes to use"),
    Text("SCHEDULER", "Dask scheduler (needs an existing engine that has Dask)"),
]
