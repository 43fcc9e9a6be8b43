"""SciPy's equal of each of chaospy's families.

chaospy ends every unbounded tail, a lognormal's at 6.37 deviations and a Gumbel's at -3.5, and has
no survival function. So its families are evaluated by SciPy, which is exact in both tails.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from uq.errors import InputError
from uq.probability.foreign import Bounded, Mapped, NormalMixture, class_names

_NEGLIGIBLE_CUT = 1e-13

# By the name of chaospy's class for the standard form. The arguments have chaospy's names.
_FAMILIES: dict[str, Callable[..., Any]] = {
    "DiscreteUniform": lambda lower, upper: stats.randint(round(lower), round(upper) + 1),
    "alpha": lambda a: stats.alpha(a),
    "anglit": lambda: stats.anglit(),
    "beta_": lambda a, b: stats.beta(a, b),
    "binomial": lambda size, prob: stats.binom(round(size), prob),
    "bradford": lambda c: stats.bradford(c),
    "burr": lambda alpha, kappa: stats.burr12(alpha, kappa),
    "cauchy": lambda: stats.cauchy(),
    "chi": lambda df: stats.chi(df),
    "chi_squared": lambda df, nc: stats.ncx2(df, nc) if nc else stats.chi2(df),
    "double_gamma": lambda a: stats.dgamma(a),
    "double_weibull": lambda c: stats.dweibull(c),
    "exponential_power": lambda b: stats.exponpow(b),
    "exponential_weibull": lambda a, c: stats.exponweib(a, c),
    "f": lambda dfn, dfd, nc: stats.ncf(dfn, dfd, nc) if nc else stats.f(dfn, dfd),
    "fatigue_life": lambda c: stats.fatiguelife(c),
    "fisk": lambda c: stats.fisk(c),
    "folded_cauchy": lambda c: stats.foldcauchy(abs(c)),
    "folded_normal": lambda c: stats.foldnorm(abs(c)),
    "frechet": lambda c: stats.weibull_min(c),
    "gamma": lambda a: stats.gamma(a),
    "generalized_exponential": lambda a, b, c: stats.genexpon(a, b, c),
    "generalized_extreme": lambda c: stats.genextreme(c),
    "generalized_gamma": lambda a, c: stats.gengamma(a, c),
    "generalized_half_logistic": lambda c: stats.genhalflogistic(c),
    "gompertz": lambda c: stats.gompertz(c),
    "hyperbolic_secant": lambda: stats.hypsecant(scale=2 / math.pi),
    "inverse_gamma": lambda a: stats.invgamma(a),
    "laplace": lambda: stats.laplace(),
    "levy": lambda: stats.levy(),
    "log_gamma": lambda c: stats.loggamma(c),
    "log_laplace": lambda c: stats.loglaplace(c),
    "log_normal": lambda a: stats.lognorm(a),
    "log_uniform": lambda lo, up: stats.loguniform(math.exp(lo), math.exp(up)),
    "log_weibull": lambda: stats.gumbel_r(),
    "logistic": lambda c: stats.logistic() if c == 1 else stats.genlogistic(c),
    "mielke": lambda k, s: stats.mielke(k, s),
    "nakagami": lambda nu: stats.nakagami(nu),
    "normal": lambda: stats.norm(),
    "pareto1": lambda b: stats.pareto(b),
    "pareto2": lambda c: stats.lomax(c),
    "power_log_normal": lambda c, s: stats.powerlognorm(c, s),
    "power_normal": lambda c: stats.powernorm(c),
    "reciprocal": lambda lower, upper: stats.loguniform(lower, upper),
    "student_t": lambda a: stats.t(a),
    "triangle": lambda a: stats.triang(a),
    "trunc_normal": lambda a, b, mu, sigma: stats.truncnorm(
        (a - mu) / sigma, (b - mu) / sigma, loc=mu, scale=sigma
    ),
    "truncexpon": lambda b: stats.truncexpon(b),
    "tukey_lambda": lambda lam: stats.tukeylambda(lam),
    "uniform": lambda: stats.uniform(loc=-1.0, scale=2.0),
    # Despite its name, this is the reciprocal of SciPy's Wald variable.
    "wald": lambda mu: Mapped(stats.invgauss(mu), np.reciprocal, np.reciprocal, rising=False),
    "weibull": lambda a: stats.weibull_min(a),
    "wrapped_cauchy": lambda c: stats.wrapcauchy(c),
}


def family_of(source: Any) -> Any:
    """The parent for a chaospy distribution of one variable that is built on no other."""
    names = class_names(source, "chaospy")
    if names[0] in _FAMILIES:
        parameters = {name: float(value.item()) for name, value in source._parameters.items()}
        return _FAMILIES[names[0]](**parameters)
    if "GaussianKDE" in names:
        weights = np.broadcast_to(source.weights, source.samples[0].shape)
        if not math.isclose(weights.sum(), 1.0):
            raise InputError(f"the weights add up to {weights.sum():.7g}. They must add up to 1.")
        return NormalMixture(weights, source.samples[0], np.sqrt(source.h_mat[:, 0, 0]))
    with np.errstate(all="ignore"):
        ends = np.array([source.lower[0], source.upper[0]])
    bounded = np.isfinite(ends).all() and np.ptp(source.fwd(ends)) > 1 - _NEGLIGIBLE_CUT
    if source.interpret_as_integer or not bounded:
        raise InputError(
            f"chaospy's {type(source).__name__} is of no known family, and is not continuous with "
            "all its probability between finite bounds, so its tails cannot be trusted. Give it "
            "as a SciPy distribution, or as a uq.Discrete."
        )
    return Bounded(source.fwd, *ends)
