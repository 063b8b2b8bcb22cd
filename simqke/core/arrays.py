"""Names for the array types that the package passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]  # doubles
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complexfloating[Any, Any]]
Bytes = NDArray[np.uint8]
