"""The one class for a figure with its error."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import aftershock as af
from aftershock.models.sampling_error import Z95


@given(st.integers(0, 300), st.integers(0, 300))
def test_the_ends_of_a_share_are_where_the_score_test_starts_to_reject(hits, misses):
    events = [True] * hits + [False] * (misses + (not hits))
    share = af.Estimate.of_share(events)
    assert 0 <= share.low <= share.value <= share.high <= 1
    assert share.low < share.high
    for end in share.interval:
        variance = end * (1 - end) / len(events)
        assert (end - share.value) ** 2 == pytest.approx(Z95**2 * variance, rel=1e-9, abs=1e-18)


def test_a_mean_has_the_normal_interval():
    mean = af.Estimate.of_mean([1, 2, 3, 6])
    assert (float(mean), mean.standard_error) == pytest.approx((3, math.sqrt(14 / 12)))
    assert mean.interval == pytest.approx((0.8830, 5.1170), abs=1e-4)


def test_one_draw_has_no_interval():
    assert repr(af.Estimate.of_mean([0.25])) == "Estimate(0.25)"
