import numpy as np
import pytest

from planner.plans.fitting import correlation_within, fit_triangle, plausible


def test_a_triangle_is_found_again_from_its_own_draws():
    draws = np.random.default_rng(0).triangular(3, 4, 7, 2000)
    assert fit_triangle(draws) == pytest.approx((3, 4, 7), abs=0.15)


def test_few_real_times_fall_outside_the_fit():
    times = np.random.default_rng(0).lognormal(1, 0.2, 5060)
    low, _likely, high = fit_triangle(times[:60])
    assert np.mean((times[60:] < low) | (times[60:] > high)) < 0.08


def test_only_a_time_far_from_all_others_is_left_out():
    assert plausible([4, 4, 4, 4, 6, 3, 19, 0.02]) == [True] * 6 + [False] * 2


@pytest.mark.parametrize("true", [0, 0.4])
def test_a_correlation_is_found_again(true):
    rng = np.random.default_rng(0)
    days = true**0.5 * rng.normal(size=(900, 1)) + (1 - true) ** 0.5 * rng.normal(size=(900, 6))
    assert correlation_within(days) == pytest.approx(true, abs=0.05)
