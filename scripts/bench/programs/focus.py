"""The upgoing Green's functions of case.npz, by the solver of sf-marchenko."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from seisflow.core.parallel import ordered_map, slices
from seisflow.core.types import Array
from seisflow.multiples.marchenko import Operator, focus

case = np.load("case.npz")
direct, ends = case["direct"], np.rint(case["times"] / 0.004) - 12
operator = Operator(case["response"], 0.004, 10, 1024, 70)
lags = np.minimum(np.arange(1024), 1024 - np.arange(1024))[:, None, None]


def upgoing(points: slice) -> Array:
    initial = operator.transform(direct[points].T).conj()
    window = (lags < ends[points].T).astype(np.float32)
    return operator.in_time(focus(operator, initial, window, 8).greens(operator)[1])[:512].T


np.save("ours.npy", np.concatenate(list(ordered_map(upgoing, slices(len(direct), 32)))))
