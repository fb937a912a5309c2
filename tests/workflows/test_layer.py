"""The monitor workflow's LAYER step, from records with a free surface to the layer's shift."""

import numpy as np
import pytest

from tests.helpers import ROOT, put, shell, survey, table
from tests.modelling.exact import flat_layers

pytestmark = pytest.mark.slow

# What the workflow's earlier steps would have measured.
MAKEFILE = f"""
HERE := {ROOT}/scripts/monitor/
OUT := .
CORNERS := 12 24 99 119
TOP_MUTE := line:0.02,125
include $(HERE)../common.mk
include $(HERE)layer.mk
"""


def records(cover, velocity):
    x = np.arange(1.0, 21)
    layers = [(4.5, cover, 1450), (7.25, velocity, 1900), (0, 141.67, 1550)]
    times = 0.002 * np.arange(170)
    return survey(flat_layers(x - x[:, None], times, 45, layers, free=True), x, x, 0.002)


@pytest.mark.parametrize("velocity", [164.32, 161.1], ids=["a faster layer", "no change in it"])
def test_the_layers_shift_is_found_under_a_free_surface_and_a_changed_overburden(velocity):
    put("Makefile", MAKEFILE)
    put("baseline.shots.sgy", records(125, 161.1))
    put("monitor.shots.sgy", records(122, velocity))
    put("velocities.csv", "x,time,velocity\n10,0.072,123\n10,0.163,147\n")
    outcome = shell("make -j2 LAYER=0.07,0.165 BAND=12,24,99,119 shift.csv")
    assert outcome.status == 0, outcome.err
    found = table("shift.csv")
    assert found["shift"] == pytest.approx(14.5 / velocity - 14.5 / 161.1, abs=1e-4)
    assert found["flag"].tolist() == ["ok"]
