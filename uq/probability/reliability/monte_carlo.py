"""Counting failures among plain random draws."""

import math

import numpy as np

from uq.errors import logged, require_count
from uq.probability.designs import Seed
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.reliability.estimate import FailureProbability
from uq.probability.standard_space import StandardSpace

_BLOCK = 2**16
_FEW = 25


def monte_carlo(
    function: Function, inputs: Inputs, *, seed: Seed, n: int = 100_000
) -> FailureProbability:
    """The share of ``n`` independent draws whose margin is below 0, with its binomial error.

    >>> from uq import Normal
    >>> found = monte_carlo(lambda x: x["u"] - 1, Inputs({"u": Normal(mean=0, std=1)}), seed=0)
    >>> round(found.probability, 2), round(found.std_error, 4)
    (0.84, 0.0012)
    """
    require_count("n", n, 1)
    space, rng, failures = StandardSpace(function, inputs), np.random.default_rng(seed), 0
    for start in range(0, n, _BLOCK):
        normal = rng.standard_normal((min(_BLOCK, n - start), len(inputs)))
        failures += int(np.sum(space.margin(normal) < 0))
    share, rarer, warnings = failures / n, min(failures, n - failures), []
    outcome = "failed" if rarer == failures else "survived"
    if rarer == 0:
        warnings.append(
            f"None of {n:,} runs {outcome}. With 95% confidence, the probability of that outcome "
            f"is below {-math.expm1(math.log(0.05) / n):.2g}. Use subset simulation to resolve it."
        )
    elif rarer < _FEW:
        warnings.append(
            f"Only {rarer} of {n:,} runs {outcome}, so the estimate and its error are rough. "
            "Raise n, or use subset simulation."
        )
    return FailureProbability(
        probability=share,
        std_error=math.sqrt(share * (1 - share) / n) if rarer else math.nan,
        runs=n,
        warnings=logged(warnings),
    )
