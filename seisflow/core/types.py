"""Names for array types."""

from typing import TypeAlias

import numpy as np

#: Any NumPy array. Samples are float32 with one trace per row; positions and times are float64.
Array: TypeAlias = np.ndarray
