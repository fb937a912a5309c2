"""Pressure records for the sources at the x given, by Devito's second-order acoustic equation."""

import os
import sys

os.environ |= {"DEVITO_LANGUAGE": "openmp", "DEVITO_LOGGING": "ERROR"}

import numpy as np
from devito import Eq, Function, Grid, Operator, SparseTimeFunction, TimeFunction, solve

SPACING, DT, LEAD, LAYER = 2.5, 0.0005, 0.08, 60
velocity = np.pad(np.load("velocity.npy"), ((LAYER, LAYER), (LAYER, LAYER)), "edge")
grid = Grid(velocity.shape, (np.array(velocity.shape) - 1) * SPACING, (-LAYER * SPACING,) * 2)
sloth, damping = (Function(name=name, grid=grid) for name in ("m", "d"))
sloth.data[:] = velocity**-2.0
for axis, count in enumerate(velocity.shape):
    depth = np.maximum(np.abs(np.arange(count) - (count - 1) / 2) - (count - 1) / 2 + LAYER, 0)
    damping.data[:] += np.expand_dims(200 * (depth / LAYER) ** 2, 1 - axis) * sloth.data
times = DT * np.arange(round((2 + LEAD) / DT) + 2) - LEAD
field = TimeFunction(name="p", grid=grid, time_order=2, space_order=4)
source = SparseTimeFunction(name="s", grid=grid, npoint=1, nt=len(times))
receivers = SparseTimeFunction(name="r", grid=grid, npoint=251, nt=len(times))
receivers.coordinates.data[:] = [(x, 600) for x in range(0, 2501, 10)]
phase = np.pi * 15 * times
source.data[:, 0] = (4 * phase**3 - 6 * phase) * np.exp(-(phase**2))
step = solve(sloth * field.dt2 - field.laplace + damping * field.dtc, field.forward)
operator = Operator(
    [
        Eq(field.forward, step),
        source.inject(field.forward, source / sloth),
        receivers.interpolate(field),
    ],
    subs=grid.spacing_map,
)
records = []
for x in sys.argv[1:]:
    field.data[:], source.coordinates.data[:] = 0, (float(x), 600)
    operator.apply(dt=DT, time_m=0, time_M=len(times) - 2)
    records.append(np.array(receivers.data[round(LEAD / DT) :: 8].T))
np.save("theirs.npy", np.concatenate(records))
