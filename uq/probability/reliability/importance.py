"""Importance sampling around the design points."""

import math

import numpy as np
from scipy import special

from uq.errors import logged, require_count
from uq.probability.designs import Seed
from uq.probability.inputs import Inputs
from uq.probability.propagation import Function
from uq.probability.reliability.design_points import find_design_points
from uq.probability.reliability.estimate import FailureProbability
from uq.probability.standard_space import StandardSpace

_FEW_EFFECTIVE = 50
_NEARER = 0.05


def importance_sampling(
    function: Function,
    inputs: Inputs,
    *,
    seed: Seed,
    n: int = 10_000,
    starts: int = 8,
    step: float = 1e-4,
) -> FailureProbability:
    """The failure probability from ``n`` draws of a mixture of unit normals at the design points.

    ``starts`` and ``step`` are those of :func:`form`. A region of failure that no search finds is
    missed, and the standard error does not show it; :func:`subset_simulation` needs no search.
    """
    require_count("n", n, 2)
    space, rng = StandardSpace(function, inputs), np.random.default_rng(seed)
    points = find_design_points(space, starts=starts, step=step)
    centres = np.array([point.normal for point in points])
    shares = special.softmax([special.log_ndtr(-abs(point.index)) / 2 for point in points])
    normal = rng.choice(centres, size=n, p=shares) + rng.standard_normal((n, len(inputs)))
    exponents = normal @ centres.T - (centres**2).sum(axis=1) / 2
    weights = np.exp(-special.logsumexp(exponents, b=shares, axis=1))
    # The draws serve the side away from the origin. If the origin fails, that is the safe side.
    origin_fails = points[0].index < 0
    terms = weights * ((space.margin(normal) < 0) != origin_fails)
    beyond, warnings = float(terms.mean()), []
    effective = terms.sum() ** 2 / (terms**2).sum() if beyond else 0.0
    if effective < _FEW_EFFECTIVE or beyond > 1:
        warnings.append(
            f"About {effective:.0f} of {n:,} draws carry the estimate, so it and its error are "
            "unreliable. Raise n, or use subset simulation."
        )
    reach = np.linalg.norm(normal[terms > 0], axis=1).min(initial=np.inf)
    if reach < abs(points[0].index) - _NEARER:
        warnings.append(
            "A draw is beyond the limit state but nearer the origin than any design point, so the "
            "search missed one, and the estimate is unreliable. Use subset simulation."
        )
    return FailureProbability(
        probability=abs(origin_fails - min(beyond, 1.0)),
        std_error=float(terms.std(ddof=1)) / math.sqrt(n) if beyond else math.nan,
        runs=space.runs,
        warnings=logged(warnings),
    )
