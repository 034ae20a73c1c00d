"""Every kind of valve holds EPANET's state, and shuts with one line of overlay."""

import numpy as np
import pytest

import surge
from tests.epanet.networks import assert_same_heads_as_epanet, inp, write

THROUGH = {
    "junctions": "A 10 0\nB 8 5",
    "reservoirs": "High 80\nLow 30",
    "pipes": "P1 High A 1000 200 120\nP2 B Low 800 200 120",
    "curves": "Drop 0 0\nDrop 50 12\nDrop 100 40\nTravel 0 0\nTravel 50 20\nTravel 100 100",
    "options": "Units LPS",
}
DEAD_END = {
    "junctions": "A 10 0\nB 8 0\nC 8 0",
    "reservoirs": "High 80",
    "pipes": "P1 High A 99 99 99\nP2 B C 99 99 99",
}


@pytest.mark.parametrize(
    ("valve", "changes", "kind"),
    [
        ("A B 150 PRV 30", {}, "control_valve"),
        ("A B 150 PRV 300 2", {"options": "Units LPS\nPressure KPA\nSpecific Gravity 1.2"}, "control_valve"),
        ("A B 150 PRV 90", {}, "valve"),
        ("A B 150 PRV 10", {}, "control_valve"),  # it shuts itself
        ("A B 150 PRV 30", {"status": "V Open"}, "valve"),
        ("A B 150 PSV 60", {}, "control_valve"),
        ("A B 150 FCV 25", {}, "control_valve"),
        ("A B 150 FCV 900 3", {}, "valve"),
        ("A B 150 TCV 40 3", {}, "valve"),
        ("A B 150 TCV 40 0", {"status": "V Open"}, "valve"),
        ("A B 150 TCV 40 3", {"status": "V Closed"}, "valve"),
        ("A B 25400 TCV 1e9", {}, "valve"),
        ("A B 25400 PRV 30", DEAD_END | {"demands": "C 0.01"}, "control_valve"),
        ("A B 150 PBV 15", {}, "valve"),
        ("B A 150 PBV 15", {}, "valve"),  # against the flow, where EPANET lets it add head
        ("A B 150 PBV 15", DEAD_END, "control_valve"),
        ("B A 150 GPV Drop", {}, "valve"),
        ("A B 150 GPV Drop", DEAD_END, "valve"),
        ("A B 150 PCV 30 2 Travel", {}, "valve"),
        ("A B 150 PCV 30 2", {}, "valve"),
    ],
)
def test_a_valve_holds_its_state_until_it_is_shut(tmp_path, valve, changes, kind):
    case = assert_same_heads_as_epanet(write(tmp_path, inp(THROUGH, valves=f"V {valve}", **changes)))
    assert case.links["V"].type == kind
    closure = {"from": case.links["V"].opening.initial, "to": 0, "start": "1 s", "duration": "0.5 s"}
    result = surge.simulate(case.with_changes({"links": {"V": {"opening": closure}}}))
    before = result["head"].sel(time=slice(0, 0.99))
    assert abs(before - before.isel(time=0)).max() < 1e-5
    assert np.isfinite(result["head"]).all()
    assert result.flow.sel(link="V")[-1] == 0
