"""Noise from other map libraries is no change of the frame; a change in one unit is."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from shapely import affinity
from support import DISTRICT, says

import geosurvey as gs
from geosurvey.model.fingerprint import Change, Listing, frame_change, with_checksums
from geosurvey.model.rounded_hashes import HASH_RANGE, digest, explain_by_rounding
from geosurvey.spatial.ground import Ground
from geosurvey.support.seeds import scramble

UTM, DEGREES = 32643, 4326


@pytest.fixture(scope="module")
def fields():
    return gpd.read_file(DISTRICT / "fields.gpkg", columns=["unit_id"])


def warnings_of(sheet, fields):
    return gs.read_sample(sheet, gs.read_frame(fields)).warnings


def without_checksums(sheet):
    return sheet.assign(frame_hash=sheet["frame_hash"].str[:33])


def scaled(shapes, factor):
    """Each about its own centroid, so that only the area changes."""
    return [affinity.scale(shape, factor, factor, origin="centroid") for shape in shapes]


def edited(fields, sheet, edit):
    """With one unit changed that is not in the sample."""
    fields, row = fields.copy(), fields.index[~fields["unit_id"].isin(sheet["unit_id"])][5]
    metre = 1e-5 if fields.crs.is_geographic else 1
    if edit == "removed":
        return fields.drop(row)
    if edit == "added":
        return pd.concat([fields, fields.loc[[row]].assign(unit_id="new")])
    if edit == "renamed":
        fields.loc[row, "unit_id"] = "new"
    elif edit == "moved":
        fields.loc[row, "geometry"] = affinity.translate(fields.geometry[row], 0, metre)
    else:
        fields.loc[row, "geometry"] = scaled([fields.geometry[row]], 1.001)[0]
    return fields


@pytest.mark.parametrize("crs", [UTM, DEGREES])
@pytest.mark.parametrize("edit", ["added", "removed", "renamed", "moved", "areas"])
def test_a_change_in_one_field_is_named_with_checksums_or_without(fields, crs, edit):
    fields = fields[:600].to_crs(crs)
    sheet = gs.draw(gs.read_frame(fields), n=20, seed=1).table
    changed = gs.read_frame(edited(fields, sheet, edit))
    for saved in (sheet, without_checksums(sheet)):
        assert says(gs.read_sample(saved, changed).warnings, "has changed", edit)


@pytest.mark.parametrize("crs", [UTM, DEGREES])
def test_a_round_trip_through_another_crs_is_no_change(fields, crs):
    frame = gs.read_frame(fields.to_crs(crs))
    sample = gs.draw(frame, "srswor", 20, seed=1)
    again = fields.to_crs(3857).to_crs(crs).sample(frac=1, random_state=1)
    again = gs.read_frame(again.set_geometry(scaled(again.geometry, 1 + 1e-9)))
    assert again.fingerprint != frame.fingerprint == sample.audit["frame_fingerprint"]
    assert gs.read_sample(sample.table, again).warnings == ()


@pytest.mark.parametrize(
    ("crs", "frame_hash"),
    [
        (UTM, "f664c2a4724-d6ae890d82-4363b6f619"),  # by PROJ 9.5.1
        (3857, "f664c2a4724-d15cd6a50d-4c9e9ecbcc"),
        (DEGREES, "f664c2a4724-558703d3f3-c73a6083e2"),
        (DEGREES, "f664c2a4724-f50a1d8068-c73a6083e2"),  # by PROJ 9.8.1
    ],
)
def test_hashes_made_by_other_versions_of_proj_are_recognised(fields, crs, frame_hash):
    sheet = pd.read_csv(DISTRICT / "survey_srswor.csv").assign(frame_hash=frame_hash)
    assert warnings_of(sheet, fields.to_crs(crs)) == ()


def test_without_checksums_doubt_about_areas_is_settled_by_probabilities_or_else_stated(fields):
    by_area, equal = (
        without_checksums(pd.read_csv(DISTRICT / f"survey_{name}.csv")) for name in ("balanced", "srswor")
    )
    assert warnings_of(by_area, fields.set_geometry(scaled(fields.geometry, 1 + 3.5e-10))) == ()
    assert says(warnings_of(by_area, edited(fields, by_area, "areas")), "has changed", "areas")
    assert says(warnings_of(equal, edited(fields, equal, "areas")), "may have changed", "areas")
    rounded = by_area.round({"incl_prob": 5})
    assert says(warnings_of(rounded, edited(fields, by_area, "areas")), "may have changed", "areas")


def test_without_checksums_a_small_frame_leaves_no_doubt(fields):
    fields = fields[:200]
    sheet = without_checksums(gs.draw(gs.read_frame(fields), "srswor", 20, seed=1).table)
    noisy = fields.set_geometry(scaled(fields.geometry, 1 + 7e-10))
    assert not sheet["frame_hash"][0].endswith(gs.read_frame(noisy).fingerprint)
    assert warnings_of(sheet, noisy) == ()
    assert says(warnings_of(sheet, edited(fields, sheet, "areas")), "has changed", "areas")


@pytest.mark.parametrize(("corner", "metre"), [((5e5, 3e6), 1), ((76, 28), 1e-5)])
def test_checksums_find_one_unit_in_a_million_through_the_noise(corner, metre):
    rng, size = np.random.default_rng(1), 10**6
    points, areas = corner + rng.random((size, 2)) * 1e5 * metre, rng.lognormal(0, 0.5, size)

    def listing(points, areas):
        return Listing(scramble(np.arange(size)), points, areas, None, False, Ground(None))

    def change(points, areas):
        now = listing(points, areas)
        return frame_change(recorded, now.fingerprint, now)

    drawn = listing(points, areas)
    recorded, one = with_checksums(drawn.fingerprint, drawn), np.arange(size) == 77
    points, areas = points + 1e-6 * metre, areas * (1 + rng.normal(1e-8, 1e-8, size))
    assert change(points, areas) is None
    assert change(points + np.outer(one, [0, metre]), areas) == Change("units moved or were reprojected")
    assert change(points, areas + 0.002 * one) == Change("areas differ")


def test_two_units_that_exchange_their_areas_are_noticed(table, uneven):
    swapped = table.assign(acres=table["acres"].to_numpy()[[1, 0, *range(2, len(table))]])
    sheet = gs.draw(uneven, n=20, seed=1).table
    for saved in (sheet, without_checksums(sheet)):
        assert says(gs.read_sample(saved, gs.read_frame(swapped, area="acres")).warnings, "has changed", "areas")


def test_the_search_finds_every_rounding_of_a_few_values_and_nothing_else():
    ids, edges = scramble(np.arange(8)), 1 + (np.arange(8) + 0.5) * 2.0**-23
    for flipped in range(2**8):
        signs = np.where(flipped >> np.arange(8) & 1, 1, -1)
        recorded = digest(ids, edges + signs * 1e-10) % HASH_RANGE
        found, other = (explain_by_rounding(one, ids, [edges - 1e-10], 1e-9) for one in (recorded, recorded + 1))
        assert (found.found, other.found, other.exhaustive) == (True, False, True)


@pytest.mark.parametrize("crs", [UTM, DEGREES, "+proj=longlat +R=6371000"])
def test_large_polygons_that_moved_are_noticed_without_checksums(crs):
    corner, side = (np.array([5e5, 3e6]), 3e4) if crs == UTM else (np.array([76, -0.15]), 0.3)
    west = corner[0] + side * np.arange(6)
    boxes = gpd.GeoDataFrame(geometry=shapely.box(west, corner[1], west + side, corner[1] + side), crs=crs)
    sheet = without_checksums(gs.draw(gs.read_frame(boxes), "srswor", 3, seed=1).table)
    assert says(warnings_of(sheet, boxes.set_geometry(boxes.translate(side / 100))), "has changed", "moved")
