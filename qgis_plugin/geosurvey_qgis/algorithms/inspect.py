from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..dialog import shared
from ..dialog.inputs import own_band_by_default
from ..dialog.job import Job
from ..dialog.options import Column, Whole
from ..dialog.outputs import Document, Grid, Layers, Output
from .base import Expert, Values
from .lines import shown

_TITLES = {"clusters": "Moran clusters"}
_DISTANCES = Document("DISTANCES", "Distances between all units", "CSV files (*.csv);;NumPy (*.npy)", "--distances")


class Inspect(Expert):
    title = "Inspect a frame"
    command, makes = "inspect", "Inspection"
    about = (
        "Checks a frame, and gives its number of units and its area. With a column known for every unit, it also maps "
        "where high or low values lie together (Moran clusters). A raster frame's own band is used as that column.",
        "<b>Example.</b> Choose your fields as the Frame and ndvi as the Column to examine. A Moran's I well above 0 "
        "means that neighbours are alike, so a sample spread over the map will pay off.",
    )
    main = (*shared.FRAME, Column("VALUE", "Column to examine (such as NDVI)", "FRAME"))
    advanced = (
        shared.typed("VALUE", "Column to examine"),
        Whole("NEIGHBOURS", "Nearest units to compare (those that touch if not set)"),
        *shared.FRAME_DETAILS,
        shared.SEED,
        shared.EXACT,
    )
    outputs = (
        Layers("OUTPUT", "Moran clusters", _TITLES),
        Grid("OUTPUT_RASTER", "Map as a raster", _TITLES),
        _DISTANCES,
    )
    figures = (
        ("n_population", "Units"),
        ("area", "Area"),
        ("mean", "Mean"),
        ("moran_i", "Moran's I"),
        ("moran_p", "Moran's p"),
        ("seed", "Seed"),
    )

    def wanted(self, job: Job) -> Sequence[Output]:
        own_band_by_default(job)
        return self.outputs if "--value" in job.values or job.has_settings else [_DISTANCES]

    def answer(self, result: Values) -> str:
        return " ".join(f"{line.rstrip('.')}." for line in self.summary(result))

    def summary(self, result: Values) -> Iterator[str]:
        area = "counted equally" if result["area_unit"] == "units" else f"{shown(result['area'])} {result['area_unit']}"
        yield f"Frame: {result['n_population']} units, {area}"
        if "mean" not in result:
            yield "For a map of clusters, choose a “Column to examine”."
            return
        yield f"Mean: {shown(result['mean'])}, from {shown(result['minimum'])} to {shown(result['maximum'])}"
        if result.get("moran_i") is not None:
            yield f"Moran's I: {shown(result['moran_i'])} (p = {shown(result['moran_p'])}, {result['weights']})"
