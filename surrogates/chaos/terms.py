"""Sets of terms. A term is a row of degrees, one for each input."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Terms: TypeAlias = NDArray[np.intp]


@lru_cache(maxsize=64)
def hyperbolic_terms(degrees: tuple[int, ...], degree: int, q: float, most: int) -> Terms | None:
    """The terms whose q-norm is at most ``degree``, the constant first; None if over ``most``.

    ``degrees`` limits each input. With ``q`` 1 the norm is the total degree; a lower one leaves
    out high interactions (Blatman and Sudret 2011).

    >>> hyperbolic_terms((9, 9), 2, 0.5, 100).tolist()
    [[0, 0], [0, 1], [0, 2], [1, 0], [2, 0]]
    """
    terms, used = np.zeros((1, 0), dtype=np.intp), np.zeros(1)
    for limit in degrees:
        norms = used[:, None] + np.arange(min(limit, degree) + 1) ** q
        old, new = np.nonzero(norms <= degree**q + 1e-9)
        if len(old) > most:
            return None
        terms, used = np.column_stack([terms[old], new]), norms[old, new]
    terms.flags.writeable = False
    return terms


def with_neighbours(terms: Terms, degrees: Terms, degree: int) -> Terms:
    """``terms`` and those near them, up to the total ``degree``, the constant first.

    A step of two is a neighbour too, since an even or an odd function skips every other degree.
    """
    count = terms.shape[1]
    steps = np.concatenate([size * np.eye(count, dtype=np.intp) for size in (1, 2, -1, -2)])
    near = (terms[:, None] + steps).reshape(-1, count)
    near = near[((near >= 0) & (near <= degrees)).all(axis=1) & (near.sum(axis=1) <= degree)]
    return distinct(np.concatenate([terms, near]))[0]


def distinct(terms: Terms) -> tuple[Terms, NDArray[np.intp]]:
    """The different terms in lexical order, and the place of each given term among them."""
    keys = np.ascontiguousarray(terms, dtype=np.uint8).view(f"V{terms.shape[1]}").ravel()
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    return terms[first], place
