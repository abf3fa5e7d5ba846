"""Ids stay in Arrow, and must behave as plain texts would."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geosurvey as gs
from geosurvey.model.id_hashes import id_hashes
from geosurvey.support.groups import combined, renumbered


@given(st.lists(st.text(max_size=40), min_size=2, max_size=30))
def test_hashes_are_those_that_saved_fingerprints_were_made_with(texts):
    hashes = id_hashes(pa.array(texts, pa.large_string()).slice(1))
    assert hashes.tolist() == pd.util.hash_array(np.array(texts[1:], object), categorize=False).tolist()


@pytest.fixture(scope="module")
def long_list():
    """Long enough for every shortcut and thread, in no order, with ids of one to three words."""
    names = [f"{['', 'São-', 'IN/UP/2026/kharif/'][number % 3]}{number}" for number in range(60_000)]
    names = np.random.default_rng(0).permutation(np.array(names, object))
    table = pd.DataFrame({"unit_id": [f" {name}" if name == "300" else name for name in names], "name": names})
    return gs.read_frame(table, area="equal"), sorted(names)


def test_a_long_list_is_in_the_order_of_its_ids(long_list):
    frame, names = long_list
    assert frame.ids(np.arange(frame.size)).tolist() == frame.sheet.text("name").tolist() == names
    assert frame.ids(np.array([-1, 0])).tolist() == [names[-1], names[0]]
    with pytest.raises(IndexError):
        frame.ids(np.array([frame.size]))
    assert frame.listing.id_hashes.tolist() == pd.util.hash_array(np.array(names, object)).tolist()


@pytest.mark.parametrize("count", [0, 3, 500, 60_000])
def test_ids_are_found_whether_few_or_many_are_asked_for(long_list, count):
    frame, names = long_list
    keys = np.random.default_rng(count).integers(frame.size, size=count).tolist()
    asked = [names[0], names[-1], "", "!", "Ω", "São-0", 300.0, *(names[key] for key in keys)]
    assert frame.find(asked).tolist() == [0, frame.size - 1, -1, -1, -1, -1, names.index("300"), *keys]


@given(st.lists(st.tuples(st.text(max_size=2), st.integers(0, 1000)), min_size=1, max_size=30))
def test_groups_are_numbered_in_their_sorted_order(rows):
    names, numbers = np.array([row[0] for row in rows], object), np.array([row[1] for row in rows])
    assert combined(names, numbers).tolist() == [sorted(set(rows)).index(row) for row in rows]
    for codes in (numbers - 1, numbers % 5 - 1):
        kept = sorted(set(codes) - {-1})
        assert renumbered(codes).tolist() == [kept.index(code) if code >= 0 else -1 for code in codes]
