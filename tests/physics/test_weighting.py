"""The exponential sums against the exact weighting functions, averaged over each time step."""

import math

import numpy as np
import pytest
from scipy.special import erfc, jn_zeros

from surge.physics.weighting import recursion_terms, vardy_brown


def response(reynolds, roughness, step, last_time):
    """Step numbers up to a time, and what the recursion holds then after a unit change of velocity."""
    decay, gain = recursion_terms(reynolds, roughness, step)
    assert (gain > 0).all() and (decay >= 0).all() and (decay < 1).all()
    assert len(gain) <= 18
    steps = np.unique(np.geomspace(1, max(last_time / step, 1), 80).astype(np.int64)) - 1
    return steps, decay ** steps[:, None] @ gain


@pytest.mark.parametrize("step", np.geomspace(1e-8, 1e-1, 15))
def test_laminar_sum_is_within_one_per_cent_of_zielke(step):
    zeros = jn_zeros(2, 500)
    zeros = np.append(zeros, zeros[-1] + math.pi * np.arange(1, 20_000))
    rates = zeros**2
    steps, found = response(1000, 0.0, step, 0.5)
    exact = np.exp(-np.outer(steps * step, rates)) @ (-np.expm1(-rates * step) / (rates * step))
    exact[0] += 1 / (math.pi * zeros[-1] * step)  # the zeros left out act within the first step only
    assert found == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize("step", np.geomspace(1e-10, 1e-3, 15))
@pytest.mark.parametrize(("reynolds", "roughness"), [(2300, 0), (3e4, 1e-4), (1e6, 0), (1e6, 1e-3), (1e7, 1e-2)])
def test_turbulent_sum_is_within_one_per_cent_of_vardy_and_brown(reynolds, roughness, step):
    amplitude, shift = vardy_brown(reynolds, roughness)
    steps, found = response(reynolds, roughness, step, 2 / shift)
    left = erfc(np.sqrt(shift * step * steps)) - erfc(np.sqrt(shift * step * (steps + 1)))
    assert found == pytest.approx(amplitude * math.sqrt(math.pi / shift) * left / step, rel=0.01)


def test_smooth_and_rough_coefficients():
    assert vardy_brown(1e5, 0.0) == pytest.approx((0.282095, 1e5 ** (1.184407 - 0.2835) / 12.86), rel=1e-4)
    assert vardy_brown(1e6, 0.01) == pytest.approx((10.3 * 10**-0.78, 352e3 * 10**-0.82))
