"""What is believed of a fragility before the data."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, TypeAlias

from uq.errors import InputError

Prior: TypeAlias = Any
"""A number, or a PyMC distribution such as ``pm.Gamma.dist(2, 4)``."""

SPREADS = ("sample_sd", "record_sd", "residual_sd")
OF_IDA_ALONE = (*SPREADS, "component_correlation")
OF_POOLING_ALONE = ("between", "between_shapes", "covariate")
_MAY_BE_DISTRIBUTIONS = ("median", "beta", *OF_IDA_ALONE)


class _Default(float):
    """A default, which a fit can tell from the same number when a user states it."""


_MEDIAN_SPREAD, _BETA, _BETA_SPREAD = _Default(1.5), _Default(0.5), _Default(0.7)
_BETWEEN, _BETWEEN_SHAPES, _COVARIATE = _Default(0.5), _Default(0.3), _Default(0.5)


@dataclass(frozen=True, kw_only=True)
class Priors:
    """What is believed before the data. A ``spread`` is a standard deviation of a logarithm.

    A PyMC distribution is given without a model, as in ``pm.Gamma.dist(2, 4)``.
    :func:`fit_ida` and :func:`fit_stripe_outcomes` take those; the fits to tables take numbers.
    A fit refuses a prior that its model has no use for.

    Parameters
    ----------
    median, median_spread
        The lognormal prior of the mildest state's median, in the unit of the intensities. With no
        ``median``, it is centred on the data's log intensities. ``median`` may be a PyMC
        distribution. If no spread is stated, :func:`fit_ida` takes 2.
    beta, beta_spread
        The lognormal prior of the dispersion. ``beta`` may be a PyMC distribution. If neither is
        stated, :func:`fit_ida` has priors on ``record_sd`` and ``residual_sd`` in their place.
    between, between_shapes
        The scale of the half-Student-t prior on the spread of the log medians over groups, and over
        classes; and that for the curves' other parameters.
    covariate
        The spread that one standard deviation of a covariate gives.
    sample_sd, record_sd, residual_sd
        For :func:`fit_ida`, the deviations of the log capacity between samples, between records,
        and of what is left. Each is the scale of a half-normal, by default 1, or a PyMC
        distribution.
    component_correlation
        For :func:`fit_ida`, a PyMC distribution of the correlation between the components of one
        recording. By default it is uniform from 0 to 1.

    Examples
    --------
    >>> Priors(median=0.6, median_spread=0.2).stated
    {'median': 0.6, 'median_spread': 0.2}
    """

    median: Prior | None = None
    median_spread: float = _MEDIAN_SPREAD
    beta: Prior = _BETA
    beta_spread: float = _BETA_SPREAD
    between: float = _BETWEEN
    between_shapes: float = _BETWEEN_SHAPES
    covariate: float = _COVARIATE
    sample_sd: Prior | None = None
    record_sd: Prior | None = None
    residual_sd: Prior | None = None
    component_correlation: Prior | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            if not ((value := getattr(self, field.name)) is None and field.default is None):
                _check(field.name, value)
        for name in self.distributions:
            if f"{name}_spread" in self.stated:
                raise InputError(
                    f"the prior's {name} is a distribution, which has its own spread. Leave out "
                    f"{name}_spread."
                )
        if self.states_beta and {"record_sd", "residual_sd"} & set(self.stated):
            raise InputError(
                "beta is made of record_sd and residual_sd. State a prior on beta, or on those two."
            )

    @property
    def stated(self) -> dict[str, Prior]:
        """Those that were given, by name."""
        return {
            name: value
            for name, value in vars(self).items()
            if value is not None and not isinstance(value, _Default)
        }

    @property
    def distributions(self) -> dict[str, Prior]:
        """Those that were given as PyMC distributions."""
        return {name: value for name, value in self.stated.items() if not isinstance(value, Real)}

    @property
    def states_beta(self) -> bool:
        """Whether a prior on the whole dispersion was given."""
        return bool({"beta", "beta_spread"} & set(self.stated))


def require_usable(
    priors: object, fit: str, *, unused: tuple[str, ...], distributions: bool = True
) -> Priors:
    """The priors or their defaults, unless one is stated that this ``fit`` would pass over."""
    if priors is None:
        return Priors()
    if not isinstance(priors, Priors):
        raise InputError(
            f"priors must be Priors, not {type(priors).__name__}. Give uq.Priors(...)."
        )
    if idle := [name for name in unused if name in priors.stated]:
        raise InputError(f"{fit} has no {' or '.join(idle)}, so leave out that prior.")
    if not distributions and priors.distributions:
        names = " and ".join(priors.distributions)
        raise InputError(f"{fit} takes no PyMC distribution. Give the prior's {names} as a number.")
    return priors


def pymc_distribution(name: str, parameters: dict[str, float]) -> Prior:
    """PyMC's continuous distribution of this name."""
    from uq.fragility._backend.priors import named_distribution

    return named_distribution(name, parameters)


def fingerprint(priors: Priors) -> str:
    """A text that is the same for the same priors, in any process."""
    parts = priors.stated
    if priors.distributions:
        from uq.fragility._backend.priors import signature

        parts |= {name: signature(value) for name, value in priors.distributions.items()}
    return repr(parts)


def _check(name: str, value: Prior) -> None:
    if name in _MAY_BE_DISTRIBUTIONS and hasattr(value, "owner"):
        from uq.fragility._backend.priors import require_support

        require_support(name, value, 1.0 if name == "component_correlation" else math.inf)
    elif name == "component_correlation":
        raise InputError(
            f"the prior's {name} must be a PyMC distribution, as pm.Beta.dist(2, 2) is."
        )
    elif isinstance(value, bool) or not isinstance(value, Real):
        other = ", or a PyMC distribution such as pm.Gamma.dist(2, 4)"
        raise InputError(
            f"the prior's {name} must be a number{other * (name in _MAY_BE_DISTRIBUTIONS)}, not "
            f"{value!r}."
        )
    elif not 0 < float(value) < math.inf:
        raise InputError(f"the prior's {name} must be finite and above 0, not {value:g}.")
