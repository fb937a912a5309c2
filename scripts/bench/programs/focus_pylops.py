"""The upgoing Green's functions of case.npz, by PyLops."""

import numpy as np
from pylops.waveeqprocessing import Marchenko

case = np.load("case.npz")
solver = Marchenko(
    case["response"],
    dt=0.004,
    dr=10,
    nfmax=287,
    toff=0.048,
    nsmooth=0,
    dtype="float32",
    fftengine="scipy",
)
functions = solver.apply_multiplepoints(
    case["times"].T, case["direct"].swapaxes(0, 1), greens=True, usematmul=True, iter_lim=8
)
np.save("theirs.npy", functions[2][..., 511:].swapaxes(0, 1))
