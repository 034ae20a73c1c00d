"""The series that stands in for the power in a vessel's gas law."""

import numpy as np
import pytest

from surge.elements.devices.air_vessel import VesselState, _power


@pytest.mark.parametrize("polytropic", [1.0, 1.2, 1.7])
def test_it_is_the_power_to_rounding_along_any_path(polytropic):
    vessel = VesselState(polytropic=polytropic)
    ratios = np.exp(np.cumsum(np.random.default_rng(0).normal(0, 4e-4, 500)))
    assert [_power(vessel, ratio) for ratio in ratios] == pytest.approx(ratios**polytropic, rel=2e-15, abs=0)
