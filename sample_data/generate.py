"""Generates the sample district. Every field, name and yield in it is made up.

Run it from anywhere: python sample_data/generate.py [FOLDER]
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from rasterio import features
from scipy import ndimage
from scipy.spatial import cKDTree

import geosurvey as gs
from geosurvey.designs.spots import random_points
from geosurvey.spatial.random_fields import exponential_field
from geosurvey.writing.field_materials import plot_locations

CRS = "EPSG:32643"
ORIGIN = np.array([640_000.0, 3_190_000.0])
WIDTH, HEIGHT, PIXEL = 9_000, 7_000, 20
CUT_ERROR = 0.15  # between the cuts of one field, as a share of its yield
BLOCKS = {
    "Northwest": (0.22, 0.75),
    "North": (0.52, 0.85),
    "Northeast": (0.8, 0.7),
    "Central": (0.5, 0.48),
    "Southwest": (0.25, 0.25),
    "Southeast": (0.74, 0.25),
}


def cells(points, outline):
    return shapely.intersection(
        shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(points), extend_to=outline, ordered=True)),
        outline,
    )


def make_villages(rng):
    turn = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radius = 0.45 + sum(0.04 / k * np.sin(k * turn + rng.uniform(0, 7)) for k in range(2, 9))
    outline = shapely.Polygon((0.5 + radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])) * [WIDTH, HEIGHT])
    spots = rng.random((20_000, 2)) * [WIDTH, HEIGHT]
    spots = spots[shapely.contains_xy(outline, *spots.T)]
    centres = spots[:48]
    for _ in range(2):
        nearest = cKDTree(centres).query(spots)[1]
        centres = np.array([spots[nearest == village].mean(axis=0) for village in range(len(centres))])
    block = cKDTree(np.array(list(BLOCKS.values())) * [WIDTH, HEIGHT]).query(centres)[1]
    names = [f"V{number:02}" for number in range(1, len(centres) + 1)]
    return gpd.GeoDataFrame(
        {"village": names, "block": np.array(list(BLOCKS))[block]}, geometry=cells(centres, outline)
    )


def parcels(land, bearing, rng):
    """Land is divided again and again across its longer side, as inheritance does it."""
    if land.area < rng.lognormal(np.log(14_000), 0.55):
        return [land]
    corners = shapely.get_coordinates(land)
    axes = np.array([[np.cos(bearing), np.sin(bearing)], [-np.sin(bearing), np.cos(bearing)]])
    spans = np.ptp(corners @ axes.T, axis=0)
    longer = int(np.argmax(spans * rng.uniform(0.7, 1.3, 2)))
    middle = shapely.get_coordinates(land.centroid)[0] + axes[longer] * spans[longer] * rng.uniform(-0.15, 0.15)
    along = 5_000 * (axes[1 - longer] + axes[longer] * rng.normal(0, 0.05))
    half = shapely.Polygon([middle - along, middle + along, middle + 20_000 * axes[longer]])
    parts = shapely.get_parts([land & half, land - half])
    return [parcel for part in parts if part.area > 0 for parcel in parcels(part, bearing, rng)]


def make_fields(villages, canal, rng):
    rows = []
    for village in villages.itertuples():
        houses = village.geometry.centroid.buffer(rng.uniform(90, 150), 3)
        land = village.geometry.buffer(-5) - houses - canal.buffer(22)
        bearing = rng.uniform(0, np.pi)
        shapes = [
            parcel.buffer(-1.5, join_style="mitre")
            for part in shapely.get_parts(land)
            for parcel in parcels(part, bearing, rng)
        ]
        sown = [shape for shape in shapes if shape.area > 1_200 and shape.geom_type == "Polygon" and rng.random() < 0.8]
        rows += [
            (f"{village.village}-{number:03}", village.village, village.block, shape)
            for number, shape in enumerate(sown, 1)
        ]
    fields = gpd.GeoDataFrame(rows, columns=["unit_id", "village", "block", "geometry"])
    return fields.set_geometry(shapely.set_precision(fields.geometry.to_numpy(), 0.1))


def make_yields(fields, canal, rng):
    """Soil, water, village practice and each farmer's own luck. NDVI sees the season's growth, with error."""
    xy = shapely.get_coordinates(fields.centroid)

    def surface(variance, reach):
        return exponential_field(xy, gs.Variogram("exponential", variance, reach), rng)

    village = np.unique(fields["village"], return_inverse=True)[1]
    lasting = (
        surface(0.35, 2_000) + 0.8 * np.exp(-fields.distance(canal).to_numpy() / 900) + rng.normal(0, 0.15, 48)[village]
    )
    lasting += rng.normal(0, 0.2, len(xy))
    growth = lasting + surface(0.1, 1_200) + rng.normal(0, 0.25, len(xy))
    return fields.assign(
        vigour=np.clip(0.6 + 0.085 * growth + rng.normal(0, 0.025, len(xy)), 0.2, 0.92),
        last_yield=np.maximum(3.6 + lasting + surface(0.1, 1_200) + rng.normal(0, 0.33, len(xy)), 0).round(2),
        true_yield=np.maximum(3.8 + growth + surface(0.05, 1_500) + rng.normal(0, 0.2, len(xy)), 0).round(2),
    )


def write_ndvi(path, fields, rng):
    transform = rasterio.Affine(PIXEL, 0, ORIGIN[0], 0, -PIXEL, ORIGIN[1] + HEIGHT)
    shape = (HEIGHT // PIXEL, WIDTH // PIXEL)
    image = features.rasterize(
        zip(fields.geometry, fields["vigour"]), shape, fill=0.25, transform=transform, all_touched=True, dtype="float64"
    )
    image += ndimage.gaussian_filter(rng.normal(0, 0.04, shape), 1)
    profile = {
        "width": shape[1],
        "height": shape[0],
        "count": 1,
        "dtype": "int16",
        "compress": "deflate",
        "predictor": 2,
    }
    with rasterio.open(path, "w", driver="GTiff", crs=CRS, transform=transform, nodata=-9999, **profile) as raster:
        raster.write((1000 * image).round().astype("int16"), 1)
        raster.scales = (0.001,)


def write_survey(path, frame, truth, rng, **design):
    table = gs.draw(frame, n=120, seed=1, **design).table
    table.insert(1, "yield", truth[table["unit_id"]].to_numpy())
    table.loc[rng.choice(len(table), 12, replace=False), "yield"] = np.nan
    table.to_csv(path, index=False, lineterminator="\n")


def cut(fields, rng):
    """A cut's yield, and its place."""
    spots = gpd.GeoSeries(
        [shapely.Point(random_points(shape, 1, rng)[0]) for shape in fields.geometry], crs=CRS
    ).to_crs(4326)
    measured = fields["true_yield"].to_numpy() * rng.gamma(1 / CUT_ERROR**2, CUT_ERROR**2, len(fields))
    return {"yield": measured.round(2), "lon": spots.x.round(6).to_numpy(), "lat": spots.y.round(6).to_numpy()}


def write_crop_map(folder, fields, rng):
    with rasterio.open(folder / "ndvi.tif") as image:
        profile = image.profile | {"dtype": "uint8", "nodata": 0}
        number = features.rasterize(
            zip(fields.geometry, range(1, len(fields) + 1)), image.shape, transform=image.transform, dtype="int32"
        )
    with rasterio.open(folder / "wheat_map.tif", "w", **profile) as raster:
        raster.write((number > 0).astype("uint8"), 1)
    table = gs.draw(gs.read_frame(folder / "wheat_map.tif"), n=100, seed=1).table
    table.insert(1, "yield", cut(fields.iloc[number.ravel()[table["unit_id"]] - 1], rng)["yield"])
    table.to_csv(folder / "map_cuts.csv", index=False, lineterminator="\n")


def write_village_list(folder, fields, rng):
    """Four villages are drawn in each block, and four fields in each village, by area."""
    fields = fields.assign(wheat_ha=fields.area / 1e4, last_total=fields.area / 1e4 * fields["last_yield"])
    villages = fields.groupby(["block", "village"], as_index=False)[["wheat_ha", "last_total"]].sum()
    villages["last_yield"] = villages.pop("last_total") / villages["wheat_ha"]
    villages.round(2).to_csv(folder / "villages.csv", index=False, lineterminator="\n")
    blocks = villages.groupby("block", as_index=False)["wheat_ha"].sum()
    blocks.round(2).to_csv(folder / "block_areas.csv", index=False, lineterminator="\n")
    drawn = fields[fields["village"].isin(villages.groupby("block").sample(4, random_state=rng)["village"])]
    chosen = drawn.groupby("village").sample(4, replace=True, weights=drawn["wheat_ha"], random_state=rng)
    cuts = chosen[["block", "village"]].assign(**cut(chosen, rng))
    cuts.to_csv(folder / "village_cuts.csv", index=False, lineterminator="\n")


def write_weighted_survey(folder, fields, rng):
    """Three villages in each block and eight fields in each, with nothing left of the design but the weights."""
    table = gs.draw(
        gs.read_frame(fields), "two-stage", 144, strata="block", cluster="village", clusters=18, seed=1
    ).table
    chosen = fields.set_index("unit_id").loc[table["unit_id"]]
    about = {"sampling_weight": (1 / table["incl_prob"]).round(2).to_numpy(), "plot_ha": (chosen.area / 1e4).round(3)}
    survey = chosen[["block", "village"]].assign(**about, **cut(chosen, rng))
    survey.to_csv(folder / "weighted_survey.csv", index=False, lineterminator="\n")


def write_classified_map(folder, fields, villages, canal, rng):
    """A classifier's work: it misses weak wheat, and takes patches of other land for wheat."""
    with rasterio.open(folder / "wheat_map.tif") as wheat:
        profile = wheat.profile

    def burnt(shapes, values):
        shape = (profile["height"], profile["width"])
        return features.rasterize(zip(shapes, values), shape, transform=profile["transform"], dtype="int32")

    number = burnt(fields.geometry, range(1, len(fields) + 1))
    land = burnt(villages.geometry, [2] * len(villages))
    built = burnt([*villages.centroid.buffer(110), canal.buffer(22)], [1] * (len(villages) + 1))
    truth = np.where(land == 0, 0, np.where(number > 0, 1, land + built))
    missed = np.append(False, fields["ndvi"] + rng.normal(0, 0.08, len(fields)) < 0.4)[number]
    noise = ndimage.gaussian_filter(rng.normal(size=truth.shape), 2)
    mapped = np.where(missed & (truth == 1), 2, truth)
    mapped[(truth == 2) & (noise > 1.3 * noise.std())] = 1
    mapped[(truth == 3) & (noise < -1.2 * noise.std())] = 2
    mapped[(truth == 2) & (noise < -2.4 * noise.std())] = 3
    with rasterio.open(folder / "classes.tif", "w", **profile) as raster:
        raster.write(mapped.astype("uint8"), 1)
    names = np.array(["", "wheat", "other land", "built or water"])
    legend = "".join(f"{code},{name}\n" for code, name in enumerate(names[1:], 1))
    (folder / "legend.csv").write_text(f"code,name\n{legend}", encoding="utf-8", newline="")

    frame = gs.read_frame(folder / "classes.tif")
    table = gs.draw(frame, "srswor", strata="value", allocation={1: 300, 2: 250, 3: 50}, seed=1).table
    table.insert(1, "seen", names[truth.ravel()[table["unit_id"]]])
    table.to_csv(folder / "reference.csv", index=False, lineterminator="\n")

    table = gs.draw(gs.read_frame(folder / "classes.tif", where="value=1"), n=100, seed=1).table
    field = number.ravel()[table["unit_id"]]
    table.insert(1, "yield", np.where(field > 0, cut(fields.iloc[field - 1], rng)["yield"].astype(str), "not wheat"))
    table.to_csv(folder / "class_cuts.csv", index=False, lineterminator="\n")


def write_phone_exports(folder, frame, truth, rng):
    """The tutorial's form as ODK Central exports it: halfway, with four mistakes; and at the end, without them."""
    sample = gs.draw(frame, n=120, aux="ndvi", reserves=12, seed=1)
    plots = sample.table.assign(**dict(zip(("lon", "lat"), frame.ground.lonlat(plot_locations(sample)).T)))
    plots = plots[plots["reserve"] <= 6].assign(day=lambda plots: rng.integers(6, 18, len(plots)), status="cut")
    plots.loc[plots["reserve"] > 0, "day"] = 19
    plots = plots.sort_values("day", kind="stable", ignore_index=True)
    uncut = {8: "refused", 21: "already_harvested", 37: "refused", 52: "not_reached", 77: "refused", 96: "refused"}
    plots.loc[list(uncut), "status"] = list(uncut.values())
    count, was_cut = len(plots), plots["status"] == "cut"
    moisture = rng.normal(16, 2, count).round(1)
    tonnes = truth[plots["unit_id"]].to_numpy() * rng.gamma(1 / CUT_ERROR**2, CUT_ERROR**2, count)
    plots["weight"], plots["moisture"] = (tonnes * 2.5 * 86 / (100 - moisture)).round(2), moisture
    plots.loc[~was_cut, ["weight", "moisture"]] = np.nan
    plots["north"], plots["east"] = rng.normal(0, 3, (2, count))
    early = plots[plots["day"] <= 12].copy()
    early.loc[12, "weight"] = round(early.loc[12, "weight"] / 10, 3)
    early.loc[25, "moisture"] = 51.0
    early.loc[33, "north"] = 240
    early.loc[46, ["weight", "moisture"]] = early.loc[45, ["weight", "moisture"]]
    for name, table in {"phones_halfway.csv": early, "phones_final.csv": plots}.items():
        central_export(table).to_csv(folder / name, index=False, lineterminator="\n")


def central_export(plots):
    ids, dates = plots["unit_id"], [f"2026-04-{day:02}" for day in plots["day"]]
    keys, distance = [f"uuid:{row:08}" for row in plots.index], np.hypot(plots["north"], plots["east"])
    team = [f"Team {1 + int(unit[1:3]) % 4}" for unit in ids]
    columns = {"SubmissionDate": [f"{date}T12:00:00.000Z" for date in dates], "enumerator": team, "date": dates}
    columns |= {"plot": ids, "unit_id": ids, "plot_lat": plots["lat"].round(7), "plot_lon": plots["lon"].round(7)}
    columns |= {"directions": "", "spot": "", "status": plots["status"]}
    columns["position-Latitude"] = (plots["lat"] + plots["north"] / 111_195).round(7)
    columns["position-Longitude"] = (plots["lon"] + plots["east"] / 111_195 / np.cos(np.radians(plots["lat"]))).round(7)
    columns |= {"position-Altitude": 215, "position-Accuracy": 4.5, "distance": distance.round().astype(int)}
    columns |= {"distance_note": "", "gs_form": 1, "yield_unit": "t/ha", "weight_unit": "kg", "plot_size": 25}
    columns |= {"weight": plots["weight"], "moisture": plots["moisture"], "standard_moisture": 14}
    columns |= {"as_weighed": (plots["weight"] * 0.4).round(2), "yield_note": "", "weighed_again": ""}
    notes = np.select([distance > 20, plots["status"] == "not_reached"], ["nearer the road", "canal in flood"], "")
    columns |= {"crop_share": "", "photo": "", "notes": notes, "meta-instanceID": keys}
    columns |= {"meta-instanceName": ids + " " + plots["status"], "KEY": keys, "SubmitterID": 1, "SubmitterName": team}
    columns |= {"AttachmentsPresent": 0, "AttachmentsExpected": 0, "Status": "", "ReviewState": "", "DeviceID": ""}
    return pd.DataFrame(columns | {"Edits": 0, "FormVersion": ""})


def write_next_season(folder, frame, fields, rng):
    """Half of the balanced sample is kept. Central has a drought, and the rest a slightly better year."""
    table = gs.draw(frame, keep=folder / "survey_balanced.csv", seed=2).table
    chosen = fields.set_index("unit_id").loc[table["unit_id"]]
    weather = np.where(chosen["block"] == "Central", 0.7, 1.04) * rng.normal(1, 0.05, len(table))
    table.insert(1, "yield", (chosen["true_yield"].to_numpy() * weather).round(2))
    table.to_csv(folder / "survey_next.csv", index=False, lineterminator="\n")


def write_mixed_crops(folder, rng):
    """The weighted survey's fields, as if some grew mustard or gram instead of wheat, or mustard among it."""
    plots = pd.read_csv(folder / "weighted_survey.csv").drop(columns=["lon", "lat"])
    plots.insert(2, "field", plots.groupby("village").cumcount() + 1)
    plots.insert(5, "crop", rng.choice(["wheat", "mustard", "gram"], len(plots), p=[0.6, 0.15, 0.25]))
    mixed = plots[(plots["crop"] == "wheat") & (rng.random(len(plots)) < 0.2)].assign(crop="mustard")
    rows = pd.concat([plots, mixed.assign(**{"yield": mixed["yield"] / 4})]).sort_index(kind="stable")
    rows["yield"] = (rows["yield"] * rows["crop"].map({"wheat": 1, "mustard": 0.45, "gram": 0.35})).round(2)
    rows.to_csv(folder / "mixed_crops.csv", index=False, lineterminator="\n")


def main(folder):
    rng = np.random.default_rng(1)
    villages = make_villages(rng)
    east = np.linspace(0, WIDTH, 60)
    canal = shapely.LineString(np.column_stack([east, HEIGHT * 0.72 - 0.35 * east + 350 * np.sin(east / 900)]))
    fields = make_yields(make_fields(villages, canal, rng), canal, rng)
    fields, villages = (table.set_geometry(table.translate(*ORIGIN), crs=CRS) for table in (fields, villages))
    folder.mkdir(parents=True, exist_ok=True)
    write_ndvi(folder / "ndvi.tif", fields, rng)
    means = gs.read_frame(fields).numbers(folder / "ndvi.tif").at(np.arange(len(fields)))
    fields = fields.sort_values("unit_id").assign(ndvi=means.round(3))
    fields = fields[["unit_id", "village", "block", "ndvi", "last_yield", "true_yield", "geometry"]]
    for name, table in {
        "fields": fields,
        "blocks": villages.dissolve("block", as_index=False)[["block", "geometry"]],
    }.items():
        (folder / f"{name}.gpkg").unlink(missing_ok=True)
        table.to_file(folder / f"{name}.gpkg", index=False, VERSION="1.2")
    frame, truth = gs.read_frame(folder / "fields.gpkg"), fields.set_index("unit_id")["true_yield"]
    write_survey(folder / "survey_balanced.csv", frame, truth, rng, design="balanced", aux="ndvi")
    write_survey(folder / "survey_srswor.csv", frame, truth, rng, design="srswor")
    write_survey(folder / "survey_rss.csv", frame, truth, rng, design="rss", aux="ndvi", set_size=4)
    write_phone_exports(folder, frame, truth, np.random.default_rng(5))
    write_crop_map(folder, fields, np.random.default_rng(2))
    write_village_list(folder, fields, np.random.default_rng(3))
    write_weighted_survey(folder, fields, np.random.default_rng(4))
    write_mixed_crops(folder, np.random.default_rng(9))
    write_next_season(folder, frame, fields, np.random.default_rng(10))
    write_classified_map(folder, fields, villages, shapely.transform(canal, ORIGIN.__add__), np.random.default_rng(8))


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
