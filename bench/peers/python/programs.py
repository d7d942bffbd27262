"""The programs of programs.go, as arrays by name."""

import numpy as np
from scipy.io import loadmat
from scipy.sparse import csc_matrix, vstack

INFINITE = 9e19  # the files write 1e20 for a missing bound


def matrix(inputs, name, rows):
    columns = inputs[name + ".value"], inputs[name + ".row"].astype(int), inputs[name + ".start"].astype(int)
    stored = csc_matrix(columns, shape=(rows, len(inputs["cost"])), copy=True)
    stored.eliminate_zeros()
    return stored


def read(path):
    """Reads the program of a .mat file: P, q and l ≤ Ax ≤ u, where the last rows of A are the identity."""
    file = loadmat(path)
    cost, least, most = (np.ravel(file[name]).astype(float) for name in ("q", "l", "u"))
    least, most = np.where(least < -INFINITE, -np.inf, least), np.where(most > INFINITE, np.inf, most)
    m = len(least) - len(cost)
    rows, two_sided = file["A"].astype(float).tocsr()[:m], most[:m] - least[:m] >= 1e-10
    parts = [(rows, most[:m], ~two_sided), (rows, most[:m], two_sided), (-rows, -least[:m], two_sided)]
    parts = [(A[kept & np.isfinite(b)], b[kept & np.isfinite(b)]) for A, b, kept in parts]
    arrays = {"cost": cost, "lower": least[m:], "upper": most[m:], "equations": [len(parts[0][1])]}
    arrays["limit"] = np.concatenate([b for _, b in parts])
    for name, stored in ("P", file["P"]), ("A", vstack([A for A, _ in parts])):
        stored = csc_matrix(stored).sorted_indices()
        arrays |= {name + ".start": stored.indptr, name + ".row": stored.indices, name + ".value": stored.data}
    return arrays
