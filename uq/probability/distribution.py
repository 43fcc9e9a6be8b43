"""What every random variable can do, whatever its family."""

import math
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from uq._types import Array
from uq.errors import InputError
from uq.probability.chaospy_reader import Component, components, is_chaospy
from uq.probability.foreign import LEAST_KEPT_PROBABILITY, from_scipy, is_scipy_variable

Kind = Literal["aleatory", "epistemic", "population"]
KINDS: tuple[Kind, ...] = get_args(Kind)

_NEGLIGIBLE, _MOST_ATOMS = 1e-14, 1e6


class Distribution:
    """A SciPy or chaospy distribution with a kind, optionally truncated to ``low``..``high``.

    Truncation removes the probability outside the bounds and scales up the rest, so it moves the
    mean and the deviation: ``mean`` and ``std`` are those after truncation.

    Parameters
    ----------
    parent : distribution of one variable
        A frozen SciPy distribution, a newer SciPy object such as ``stats.Normal()``, or a chaospy
        distribution. The tails that chaospy cuts off are restored.
    low, high : float, optional
        The bounds, in the variable's unit.
    kind : {"epistemic", "aleatory", "population"}, default "epistemic"
        See :attr:`kind`.

    Raises
    ------
    InputError
        If the parameters are not valid, or the bounds leave no probability.

    Examples
    --------
    >>> from scipy import stats
    >>> round(Distribution(stats.norm(), low=0.0).mean, 4)
    0.7979
    """

    _origin: Component | None = None
    """Where a chaospy parent comes from, so that Inputs can find its dependence on others."""

    def __init__(
        self,
        parent: Any,
        *,
        low: float | None = None,
        high: float | None = None,
        kind: Kind = "epistemic",
    ) -> None:
        if kind not in KINDS:
            raise InputError(f"kind {kind!r} is unknown. Use one of {', '.join(KINDS)}.")
        if is_chaospy(parent):
            if len(parent) != 1:
                raise InputError(
                    f"this is a joint of {len(parent)} variables. Give one of them, or give the "
                    "joint to uq.Inputs."
                )
            (self._origin,) = components(parent)
            parent = self._origin.parent
        elif is_scipy_variable(parent):
            parent = from_scipy(parent)
        if math.isnan(parent.median()):
            raise InputError("the distribution's parameters are not valid for its family.")
        self._parent = parent
        self._kind = kind
        self._low = -math.inf if low is None else low
        self._high = math.inf if high is None else high
        require_order(self._low, self._high)
        # A discrete parent keeps an atom that sits on the lower bound.
        edge = np.nextafter(self._low, -math.inf) if self.is_discrete else self._low
        self._cut_below = 0.0 if low is None else float(parent.cdf(edge))
        self._cut_above = 0.0 if high is None else float(parent.sf(high))
        self._kept = 1.0 - self._cut_below - self._cut_above
        if self._kept < LEAST_KEPT_PROBABILITY:
            raise InputError(
                f"the bounds {self._low:g} to {self._high:g} leave no probability, since the "
                f"median is {parent.median():g}. Check the bounds and their units."
            )

    @property
    def kind(self) -> Kind:
        """Whether the value varies by earthquake, is fixed but unknown, or varies by tank."""
        return self._kind

    @property
    def is_discrete(self) -> bool:
        """Whether the variable takes separate values only."""
        return hasattr(self._parent, "pmf")

    @cached_property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        low, high = self._parent.support()
        low, high = max(float(low), self._low), min(float(high), self._high)
        if self.is_discrete and self._kept < 1:
            # A bound between two values moves to the one inside it.
            values = list(self.atoms)
            return values[0] if self._cut_below else low, values[-1] if self._cut_above else high
        return low, high

    @property
    def atoms(self) -> dict[float, float]:
        """Each value with its probability; empty for a continuous variable.

        An endless tail is cut where its probability is negligible.
        """
        if not self.is_discrete:
            return {}
        listed = getattr(getattr(self._parent, "dist", self._parent), "xk", None)
        if listed is not None:
            values = np.asarray(listed, dtype=float) + (self._parent.support()[0] - listed[0])
        else:
            first, last = self._parent.ppf(_NEGLIGIBLE), self._parent.isf(_NEGLIGIBLE)
            if not min(last, self._high) - first < _MOST_ATOMS:
                raise InputError("this variable has too many values. Use a continuous one.")
            values = np.arange(first, min(last, self._high) + 0.5, dtype=float)
        # Halfway to the next value, so that no rounding decides on which side one falls.
        above = np.append(values[:-1] + np.diff(values) / 2, values[-1] + 0.5)
        masses = np.diff(self._parent.cdf(above), prepend=0.0) / self._kept
        kept = (masses > 0) & (values >= self._low) & (values <= self._high)
        return dict(zip(values[kept].tolist(), masses[kept].tolist(), strict=True))

    @property
    def median(self) -> float:
        """The value with half of the probability below it."""
        return float(self.ppf(0.5))

    @property
    def mean(self) -> float:
        """The expected value."""
        return float(self._parent.mean()) if self._kept == 1 else self._moment(0.0, 1)

    @property
    def std(self) -> float:
        """The standard deviation."""
        if self._kept == 1:
            return float(self._parent.std())
        return math.sqrt(self._moment(self.mean, 2))

    def cdf(self, value: ArrayLike) -> Array:
        """Probability of ``value`` or less."""
        return np.clip((self._parent.cdf(value) - self._cut_below) / self._kept, 0.0, 1.0)

    def ppf(self, probability: ArrayLike) -> Array:
        """The quantile: the inverse of :meth:`cdf`."""
        share = np.asarray(probability, dtype=float)
        return self._inside(self._parent.ppf(self._cut_below + share * self._kept))

    def from_normal(self, normal: ArrayLike) -> Array:
        """The value at the same probability as a standard normal one, exact in both tails."""
        z = np.asarray(normal, dtype=float)
        if self._normal_form:
            centre, spread = self._normal_form
            return centre + spread * z
        values, upper = np.array(special.ndtr(-np.abs(z))), z > 0
        values[upper] = self._parent.isf(self._cut_above + values[upper] * self._kept)
        values[~upper] = self._parent.ppf(self._cut_below + values[~upper] * self._kept)
        return self._inside(values)

    def to_normal(self, value: ArrayLike) -> Array:
        """The inverse of :meth:`from_normal`. It is infinite at and beyond the support's ends."""
        x = np.asarray(value, dtype=float)
        if self._normal_form:
            centre, spread = self._normal_form
            return (x - centre) / spread
        above = np.clip((self._parent.sf(x) - self._cut_above) / self._kept, 0.0, 1.0)
        return np.where(above < 0.5, -special.ndtri(above), special.ndtri(self.cdf(x)))

    @cached_property
    def _normal_form(self) -> tuple[float, float] | None:
        """The mean and deviation of a plain normal, which needs no quantile function."""
        family = getattr(getattr(self._parent, "dist", None), "name", "")
        return (self.mean, self.std) if family == "norm" and not self._is_truncated else None

    @property
    def _is_truncated(self) -> bool:
        return (self._low, self._high) != (-math.inf, math.inf)

    def _inside(self, values: Array) -> Array:
        # Rounding alone can put a quantile a hair outside the bounds.
        return np.clip(values, *self.support)

    def _moment(self, centre: float, order: int) -> float:
        if self.is_discrete:
            return sum(mass * (value - centre) ** order for value, mass in self.atoms.items())
        z = np.linspace(-8.0, 8.0, 1601)
        density = np.exp(-0.5 * z**2) / math.sqrt(2 * math.pi)
        return float(integrate.trapezoid((self.from_normal(z) - centre) ** order * density, z))

    def __repr__(self) -> str:
        low, high = self.support
        return (
            f"<{type(self).__name__} mean={self.mean:.6g} std={self.std:.6g} "
            f"on {low:g}..{high:g}, {self.kind}>"
        )


def require_order(low: float, high: float) -> None:
    """Refuse bounds that are reversed, equal or not numbers."""
    if not low < high:
        raise InputError(f"low ({low:g}) must be below high ({high:g}). Check their order.")


def as_distribution(name: str, variable: Any) -> Distribution:
    """A distribution, or one of SciPy's or chaospy's as such. ``name`` is for a message."""
    if isinstance(variable, Distribution):
        return variable
    frozen = hasattr(variable, "dist") or hasattr(variable, "xk")
    if not (frozen or is_scipy_variable(variable) or is_chaospy(variable)):
        raise InputError(
            f"{name}: {variable!r} is not a distribution. Give one of tankuq's, such as "
            "Normal(mean=..., std=...), a frozen scipy one, such as scipy.stats.gamma(2), "
            "or an object such as scipy.stats.Normal() or chaospy.Gamma(2)."
        )
    try:
        return Distribution(variable)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
