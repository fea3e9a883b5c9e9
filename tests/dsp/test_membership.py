import numpy as np
import pytest
import skfuzzy
from hypothesis import given
from hypothesis import strategies as st

from dsp.membership import degree, interpolate, membership

CORNERS = st.lists(st.integers(-4, 4), min_size=4, max_size=4).map(lambda some: tuple(sorted(some)))


@given(corners=CORNERS)
def test_degrees_are_those_of_the_imported_scikit_fuzzy(corners):
    values = np.arange(corners[0], corners[3] + 0.1, 0.25)
    expected = skfuzzy.trapmf(values, corners)
    assert membership(values, corners) == pytest.approx(expected)
    assert [degree(value, corners) for value in values] == pytest.approx(expected)


@given(x=st.floats(-5, 15))
def test_one_value_is_interpolated_as_numpy_does(x):
    xs, ys = [0, 1, 4, 10], [3, -1, 8, 2]
    assert interpolate(x, xs, ys) == pytest.approx(np.interp(x, xs, ys))
