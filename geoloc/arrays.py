"""Names for the kinds of array that geoloc passes around, and the plane's cross product."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Objects = NDArray[np.object_]


def cross(first: Floats, second: Floats) -> Floats:
    """The cross product of rows of vectors in the plane, which NumPy gives only in space."""
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]
