# SPDX-License-Identifier: GPL-3.0-or-later
"""Least squares that finds for itself how much of each column the data call for."""

import numpy as np
from scipy.linalg import cholesky, lapack

from ..arrays import Floats

ROUNDS = 30


def sparse_fit(
    columns: Floats, target: Floats, strictness: Floats, floor: float, bounded: Floats
) -> Floats:
    """Tipping's sparse Bayesian regression, with MacKay's updates of each column's prior.

    A column stays if it stands out from the noise; `strictness` above 1 asks for more, and 0
    leaves it free. `floor` is the least noise power to believe in. Each row of `bounded`,
    times the weights, is expected to be about 1 or less.
    """
    gram, right = columns.T @ columns, columns.T @ target
    sizes = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    gram, right = gram / np.outer(sizes, sizes), right / sizes
    kept = np.flatnonzero(sizes > 1e-7 * np.median(sizes))
    ridge = np.where(strictness > strictness.mean(), 1e-4, 1e-9)[kept]
    weights = np.zeros(len(sizes))
    penalty = (bounded / sizes).T @ (bounded / sizes)
    noise = floor
    for _ in range(ROUNDS):
        normal = gram[np.ix_(kept, kept)] + noise * penalty[np.ix_(kept, kept)]
        factor = cholesky(normal + np.diag(ridge + 1e-13 * np.diag(normal)), lower=True)
        inverse, _ = lapack.dtrtri(factor, lower=True)
        found = inverse.T @ (inverse @ right[kept])
        weights[:] = 0
        weights[kept] = found / sizes[kept]
        determined = np.clip(1 - ridge * np.square(inverse).sum(axis=0), 1e-9, 1)
        left = np.square(target - columns @ weights).sum()
        noise = max(left / max(len(target) - determined.sum(), 1), floor)
        ridge = np.maximum(strictness[kept] * determined * noise / (found**2 + 1e-300), 1e-12)
        stays = (determined > 1e-4) & (ridge < 1e4) | (strictness[kept] == 0)
        kept, ridge = kept[stays], ridge[stays]
    return weights
