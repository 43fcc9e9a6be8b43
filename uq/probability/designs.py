"""Space-filling designs on the unit cube."""

import logging
from typing import Literal, get_args

import numpy as np
from scipy.stats import qmc

from uq._types import Array
from uq.errors import InputError, require_count

Design = Literal["monte_carlo", "latin_hypercube", "sobol"]
Seed = int | np.random.SeedSequence

_SOBOL_BITS = 30
_log = logging.getLogger(__name__)


def unit_design(design: Design, n: int, dimensions: int, seed: Seed) -> Array:
    """``n`` points strictly inside the unit cube, shape (n, dimensions)."""
    if design not in get_args(Design):
        raise InputError(f"design {design!r} is unknown. Use {', '.join(get_args(Design))}.")
    require_count("n", n, 1)
    # scipy spawns from the generator's seed sequence, which would change the caller's object.
    rng = np.random.default_rng(np.random.default_rng(seed).integers(2**63))
    if design == "monte_carlo":
        return (rng.integers(2**52, size=(n, dimensions)) + 0.5) / 2**52
    if design == "latin_hypercube":
        return qmc.LatinHypercube(dimensions, rng=rng).random(n)
    if n & (n - 1):
        _log.info("A Sobol' design is most even with a power of 2 of points, not %d.", n)
    engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=rng)
    # The centre of each cell, since a corner can be exactly 0.
    return engine.random_base2(int(n - 1).bit_length())[:n] + 0.5 ** (_SOBOL_BITS + 1)
