"""The globe, strays, and the points that stand for lines and polygons."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import read, survey, xyz

from krigbox.core.data.globe import Globe, flattened, ground_area, mistyped_in_degrees
from krigbox.core.data.shapes import points_along, points_within
from krigbox.core.data.strays import find_strays

places = st.tuples(st.floats(-180, 180), st.floats(-90, 90))
seeds = st.integers(0, 1000)


@given(places, places, places)
def test_a_chord_is_that_of_the_great_circle_whatever_the_centre(centre, a, b):
    globe = Globe(*centre)
    ends = globe.places(np.array([a, b]))
    (lon_a, lat_a), (lon_b, lat_b) = np.radians([a, b])
    haversine = np.sin((lat_a - lat_b) / 2) ** 2
    haversine += np.cos(lat_a) * np.cos(lat_b) * np.sin((lon_a - lon_b) / 2) ** 2
    chord = np.linalg.norm(ends[0] - ends[1])
    assert chord == pytest.approx(2 * 6_371_009 * haversine**0.5, rel=0.006, abs=1e-6)
    np.testing.assert_allclose(globe.places(globe.degrees(ends)), ends, atol=1e-6)


def test_one_place_has_one_spelling():
    west, east, pole, same_pole = Globe(10, 20).places(
        np.array([[-180, 5], [180, 5], [0, 90], [77, 90.0]])
    )
    np.testing.assert_array_equal([west, pole], [east, same_pole])


def test_areas_on_the_globe():
    world = np.array([[-180, -90], [180, -90], [180, 90], [-180, 90], [-180, -90.0]])
    assert ground_area(world) == pytest.approx(510_065_622e6, 1e-8)
    cell = np.array([[100, 40], [101, 40], [101, 41], [100, 41], [100, 40.0]])
    x, y = flattened(Globe(0, 0).places(cell)).T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(ground_area(cell), 0.01)


@given(seeds, st.integers(5, 300), st.sampled_from(["uniform", "normal", "exponential"]))
def test_scattered_samples_have_no_strays(seed, count, law):
    assert not find_strays(getattr(np.random.default_rng(seed), law)(size=(count, 2)) + 1e3).any()


@pytest.mark.parametrize(
    "name",
    ["meuse.csv", "few_wells.csv", "walker_sample.csv", "sic97_full.csv", "babbitt.csv", "tce.csv"],
)
def test_real_surveys_have_none(name):
    table = {key.lower(): column for key, column in read(name).items()}
    assert not find_strays(xyz(table)).any()


def test_a_second_site_is_no_stray_but_many_rows_at_zero_are():
    site = np.add(survey("scattered").coords[:100], (5e5, 5e6))
    assert not find_strays(np.vstack([site, site[:20] + 1e4])).any()
    flags = find_strays(np.vstack([site, np.zeros((150, 2)), site[:20, ::-1]]))
    assert flags.tolist() == [False] * 100 + [True] * 170


def test_the_date_line_makes_no_stray_and_zero_is_one_beside_a_continent():
    rng = np.random.default_rng(0)
    fiji = np.vstack([rng.uniform((177, -19), (179.9, -16), (40, 2)), [-179.9, -17]])
    assert not mistyped_in_degrees(fiji).any()
    europe, africa = rng.uniform((-10, 36), (30, 70), (99, 2)), rng.uniform(-30, 30, (99, 2))
    assert np.flatnonzero(mistyped_in_degrees(np.vstack([europe, [0, 0]]))).tolist() == [99]
    assert not mistyped_in_degrees(np.vstack([africa, [0, 0]])).any()


@given(seeds, st.floats(0.5, 30))
def test_points_along_a_line_keep_its_ends_and_an_even_step(seed, spacing):
    x = np.cumsum(np.random.default_rng(seed).exponential(5, 40))
    along = points_along(np.column_stack([x, 0 * x]), spacing)[:, 0]
    assert (along[0], along[-1]) == pytest.approx((x[0], x[-1]))
    assert spacing / 2.01 < np.diff(along).min() <= np.diff(along).max() < spacing * 1.51


@given(seeds, st.floats(1, 1000))
def test_points_within_a_triangle_have_its_area_and_its_centroid(seed, stretch):
    corners = np.random.default_rng(seed).random((3, 2)) * (stretch, 1) @ [[0.8, 0.6], [-0.6, 0.8]]
    points, areas = points_within([[corners[[0, 1, 2, 0]] + 5e6]], 400)
    assert areas.sum() == pytest.approx(abs(np.linalg.det(corners[1:] - corners[0])) / 2, 1e-5)
    miss = np.average(points - 5e6, 0, areas) - corners.mean(axis=0)
    assert np.linalg.norm(miss) < 0.01 * np.ptp(corners, axis=0).max()
    assert 300 < len(points) < 1200


@pytest.mark.parametrize("width", [0.001, 1, 10, 50])
@pytest.mark.parametrize("turn", [0, 0.002, 0.7])
def test_thin_arms_count_in_full(width, turn):
    ring = np.array(
        [(0, 0), (1000, 0), (1000, width), (width, width), (width, 1000), (0, 1000), (0, 0)]
    )
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    points, areas = points_within([[ring @ rotation]], 400)
    x, y = rotation @ points.T
    centroid = (1000**2 + 1000 * width - width**2) / (2 * (2000 - width))
    assert np.average([x, y], 1, areas) == pytest.approx([centroid] * 2, abs=0.5)
    assert np.average((x > 250) & (x < 750), weights=areas) == pytest.approx(
        500 / (2000 - width), abs=0.01
    )


def test_one_stray_hides_no_other():
    site = np.random.default_rng(0).uniform(0, 100, (30, 2)) + 5e5
    others = [(0, 0), (505_000, 5e5), (5e5, 509_000)]
    assert np.flatnonzero(find_strays(np.vstack([site, others]))).tolist() == [30, 31, 32]
