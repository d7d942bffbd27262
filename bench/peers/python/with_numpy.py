"""NumPy's solve, with the matrix in either order."""

from functools import partial

import numpy as np

VERSION = f"NumPy {np.__version__}"


def forms(model, action, inputs):
    return [(partial(np.linalg.solve, np.asarray(inputs["A"], order=order), inputs["b"]), np.asarray) for order in "CF"]
