"""Least-angle regression that scores its own path by the corrected leave-one-out error.

scikit-learn's `lars_path` gives the same order of terms. Here one QR factorisation serves both the
path and the score, and the path ends once the score has stopped improving.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from uq._types import Array

# Errors are relative to the variance. Below this one, a further term would fit rounding.
EXACT = 1e-26
_DEPENDENT = 1e-7


@njit(cache=True, nogil=True)
def corrected_error(residual: Array, leverage: Array, terms: int, trace: float) -> float:
    """Blatman and Sudret's (2011) score; ``trace`` is that of the inverse Gram matrix."""
    runs, total = len(residual), 0.0
    for i in range(runs):
        if leverage[i] > 1 - 1e-9:
            return np.inf
        total += (residual[i] / (1 - leverage[i])) ** 2
    return max(total / (runs - terms) * (1 + trace), EXACT)


@njit(cache=True, nogil=True)
def lars_path(
    matrix: Array, outputs: Array, weights: Array, most: int, patience: int
) -> tuple[NDArray[np.intp], Array]:
    """The order in which the rows of ``matrix`` enter, and the score after each.

    Row 0 is the constant, and enters first. A row with a lower weight enters later.
    """
    count, runs = matrix.shape
    basis, inverse = np.empty((most, runs)), np.zeros((most, most))
    order, scores, signs = np.empty(most, np.intp), np.empty(most), np.zeros(most)
    residual, leverage, slopes = outputs.copy(), np.zeros(runs), np.zeros(count)
    correlation = weights * (matrix @ (outputs - outputs.mean()))
    free = np.ones(count, np.bool_)
    size, entering, best, trace, level = 0, 0, 0, 0.0, 0.0
    while size < most and entering >= 0:
        free[entering] = False
        vector, overlap = matrix[entering].copy(), np.zeros(size)
        for _ in range(2 if size else 0):
            part = basis[:size] @ vector
            vector -= part @ basis[:size]
            overlap += part
        norm = np.linalg.norm(vector)
        if norm > _DEPENDENT * np.linalg.norm(matrix[entering]):
            basis[size], order[size] = vector / norm, entering
            for k in range(size):
                for j in range(k + 1):
                    inverse[size, j] -= inverse[k, j] * overlap[k] / norm
            inverse[size, size] = 1 / norm
            trace += inverse[size] @ inverse[size]
            residual -= (basis[size] @ residual) * basis[size]
            leverage += basis[size] ** 2
            scores[size] = corrected_error(residual, leverage, size + 1, trace)
            if size:
                # The equiangular direction gains one component, along the new basis vector.
                sign = np.sign(correlation[entering]) / weights[entering]
                signs[size] = (sign - overlap @ signs[:size]) / norm
                slopes += signs[size] * weights * (matrix @ basis[size])
            best = size if scores[size] < scores[best] else best
            size += 1
            if scores[best] <= EXACT or size - best > patience:
                break
        if size == 1:
            candidates = np.where(free, np.abs(correlation), -1.0)
            level = candidates.max()
            entering = int(candidates.argmax()) if level > 0 else -1
        else:
            entering, step = _next_term(correlation, slopes, level, free)
            correlation -= step * slopes
            level -= step
    return order[:size], scores[:size]


@njit(cache=True, nogil=True, error_model="numpy")
def _next_term(
    correlation: Array, slopes: Array, level: float, free: NDArray[np.bool_]
) -> tuple[int, float]:
    """The first row to be as correlated with the residual as those that are in, and the step."""
    entering, step = -1, level
    for j in range(len(free)):
        if free[j]:
            for sign in (1.0, -1.0):
                closing = 1 - sign * slopes[j]
                gap = max(level - sign * correlation[j], 0.0)
                if closing > 1e-12 and gap < step * closing:
                    entering, step = j, gap / closing
    return entering, step


@njit(cache=True, nogil=True)
def pruned(matrix: Array, outputs: Array) -> tuple[NDArray[np.bool_], float]:
    """Drop the least useful row again and again; the rows with the best score, and that score."""
    count = len(matrix)
    orthogonal, triangle = np.linalg.qr(matrix.T)
    root = np.ascontiguousarray(np.linalg.inv(triangle))
    columns = np.ascontiguousarray(orthogonal.T)
    gram, dual = root @ root.T, root @ columns
    coefficients, leverage = dual @ outputs, (columns**2).sum(axis=0)
    residual = outputs - (columns @ outputs) @ columns
    kept = np.ones(count, np.bool_)
    best, score = kept.copy(), corrected_error(residual, leverage, count, np.trace(gram))
    for size in range(count - 1, 0, -1):
        drop, least = 0, np.inf
        for j in range(1, count):
            if kept[j] and gram[j, j] > 0 and coefficients[j] ** 2 / gram[j, j] < least:
                drop, least = j, coefficients[j] ** 2 / gram[j, j]
        if drop == 0:
            break
        kept[drop] = False
        share = gram[drop] / gram[drop, drop]
        residual += coefficients[drop] / gram[drop, drop] * dual[drop]
        leverage -= dual[drop] ** 2 / gram[drop, drop]
        trace = 0.0
        for j in range(count):
            if kept[j]:
                coefficients[j] -= share[j] * coefficients[drop]
                for i in range(dual.shape[1]):
                    dual[j, i] -= share[j] * dual[drop, i]
                for i in range(count):
                    gram[j, i] -= share[j] * gram[drop, i]
                trace += gram[j, j]
        found = corrected_error(residual, leverage, size, trace)
        if found <= score:
            best, score = kept.copy(), found
        elif found > 3 * score:
            break
    return best, score
