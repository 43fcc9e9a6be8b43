"""The named distributions. Parameters are keywords, so that none can be taken for another."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special, stats

from uq.errors import InputError
from uq.probability.distribution import Distribution, Kind, require_order


class Normal(Distribution):
    """Normal, from ``mean`` with ``std`` or ``cov``. ``low`` and ``high`` truncate it.

    >>> Normal(mean=200.0, cov=0.15).std
    30.0
    """

    def __init__(
        self,
        *,
        mean: float,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        parent = stats.norm(mean, _deviation(mean, std, cov))
        super().__init__(parent, low=low, high=high, kind=kind)


class Lognormal(Distribution):
    """Lognormal, from ``median`` and ``beta``, or from ``mean`` with ``std`` or ``cov``.

    ``beta`` is the standard deviation of the natural logarithm, before any truncation.

    >>> variable = Lognormal(mean=500, std=270)
    >>> round(variable.median, 2), round(variable.beta, 5)
    (439.95, 0.50585)
    """

    def __init__(
        self,
        *,
        median: float | None = None,
        beta: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        if mean is not None and median is None and beta is None:
            _require_positive("mean", mean)
            beta = math.sqrt(math.log1p((_deviation(mean, std, cov) / mean) ** 2))
            median = mean * math.exp(-0.5 * beta**2)
        elif median is None or beta is None or (mean, std, cov) != (None, None, None):
            raise InputError("a lognormal takes median with beta, or mean with std or cov.")
        _require_positive("median", median)
        _require_positive("beta", beta)
        self._beta = beta
        super().__init__(stats.lognorm(beta, scale=median), low=low, high=high, kind=kind)

    @property
    def beta(self) -> float:
        """Standard deviation of the natural logarithm, before any truncation."""
        return self._beta


class Uniform(Distribution):
    """Uniform from ``low`` to ``high``."""

    def __init__(self, *, low: float, high: float, kind: Kind = "epistemic") -> None:
        super().__init__(stats.uniform(low, _width(low, high)), low=low, high=high, kind=kind)


class Triangular(Distribution):
    """Triangular from ``low`` to ``high``, with its peak at ``mode``."""

    def __init__(self, *, low: float, mode: float, high: float, kind: Kind = "epistemic") -> None:
        width = _width(low, high)
        if not low <= mode <= high:
            raise InputError(f"mode ({mode:g}) must lie from low ({low:g}) to high ({high:g}).")
        parent = stats.triang((mode - low) / width, low, width)
        super().__init__(parent, low=low, high=high, kind=kind)


class Beta(Distribution):
    """Beta on ``low``..``high``, from shapes ``a`` and ``b`` or ``mean`` with ``std`` or ``cov``.

    >>> round(Beta(a=2, b=6, low=0, high=4).mean, 6)
    1.0
    """

    def __init__(
        self,
        *,
        low: float,
        high: float,
        a: float | None = None,
        b: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        width = _width(low, high)
        if mean is not None and a is None and b is None:
            a, b = _beta_shapes(mean, _deviation(mean, std, cov), low, high)
        elif a is None or b is None or (mean, std, cov) != (None, None, None):
            raise InputError("a beta takes a with b, or mean with std or cov.")
        _require_positive("a", a)
        _require_positive("b", b)
        super().__init__(stats.beta(a, b, low, width), low=low, high=high, kind=kind)


class Gumbel(Distribution):
    """Gumbel for maxima, from ``mean`` with ``std`` or ``cov``."""

    def __init__(
        self,
        *,
        mean: float,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        scale = _deviation(mean, std, cov) * math.sqrt(6) / math.pi
        parent = stats.gumbel_r(mean - np.euler_gamma * scale, scale)
        super().__init__(parent, low=low, high=high, kind=kind)


class Weibull(Distribution):
    """Two-parameter Weibull, from ``shape`` and ``scale`` or ``mean`` with ``std`` or ``cov``."""

    def __init__(
        self,
        *,
        shape: float | None = None,
        scale: float | None = None,
        mean: float | None = None,
        std: float | None = None,
        cov: float | None = None,
        low: float | None = None,
        high: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        if mean is not None and shape is None and scale is None:
            _require_positive("mean", mean)
            shape = _weibull_shape(_deviation(mean, std, cov) / mean)
            scale = mean / math.gamma(1 + 1 / shape)
        elif shape is None or scale is None or (mean, std, cov) != (None, None, None):
            raise InputError("a Weibull takes shape with scale, or mean with std or cov.")
        _require_positive("shape", shape)
        _require_positive("scale", scale)
        super().__init__(stats.weibull_min(shape, scale=scale), low=low, high=high, kind=kind)


class Discrete(Distribution):
    """One of ``values``, with ``weights`` that add up to 1 (equal if left out).

    >>> round(Discrete(values=[0.9, 0.8, 0.7], weights=[0.7, 0.2, 0.1]).mean, 6)
    0.86
    """

    def __init__(
        self,
        *,
        values: Sequence[float],
        weights: Sequence[float] | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        if len(values) == 0 or not np.isfinite(values).all():
            raise InputError("values must hold at least one number, and all must be finite.")
        shares = np.full(len(values), 1 / len(values)) if weights is None else np.array(weights)
        if len(shares) != len(values):
            raise InputError(f"there are {len(values)} values but {len(shares)} weights.")
        require_weights(shares.tolist())
        atoms, position = np.unique(np.array(values, dtype=float), return_inverse=True)
        masses = np.bincount(position, weights=shares) / shares.sum()
        super().__init__(stats.rv_discrete(values=(atoms, masses)), kind=kind)


def require_weights(weights: Sequence[float]) -> None:
    """Refuse weights that are not positive shares of 1."""
    if not all(weight > 0 for weight in weights):
        raise InputError("every weight must be above 0. Remove an entry that cannot occur.")
    if abs(sum(weights) - 1) > 1e-6:
        raise InputError(f"the weights add up to {sum(weights):.7g}. They must add up to 1.")


def _require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value:g}.")


def _width(low: float, high: float) -> float:
    require_order(low, high)
    _require_positive("high - low", high - low)
    return high - low


def _deviation(mean: float, std: float | None, cov: float | None) -> float:
    if not math.isfinite(mean):
        raise InputError(f"mean must be a finite number, not {mean:g}.")
    if std is not None and cov is None:
        _require_positive("std", std)
        return std
    if cov is None or std is not None:
        raise InputError("give the spread as either std or cov (std over mean), one of the two.")
    _require_positive("cov", cov)
    if mean == 0:
        raise InputError("cov has no meaning when the mean is 0. Give std.")
    return cov * abs(mean)


def _beta_shapes(mean: float, std: float, low: float, high: float) -> tuple[float, float]:
    if not low < mean < high:
        raise InputError(f"mean ({mean:g}) must lie between low ({low:g}) and high ({high:g}).")
    widest = math.sqrt((mean - low) * (high - mean))
    if std >= widest:
        raise InputError(f"std ({std:g}) must be below {widest:g} for this mean and these bounds.")
    total, share = (widest / std) ** 2 - 1, (mean - low) / (high - low)
    return total * share, total * (1 - share)


def _weibull_shape(cov: float) -> float:
    def excess(shape: float) -> float:
        ratio = special.gammaln(1 + 2 / shape) - 2 * special.gammaln(1 + 1 / shape)
        return ratio - math.log1p(cov**2)

    if not 1e-4 <= cov <= 100:
        raise InputError(f"a Weibull's cov must lie from 0.0001 to 100, not {cov:g}.")
    return optimize.brentq(excess, 0.05, 1e5)
