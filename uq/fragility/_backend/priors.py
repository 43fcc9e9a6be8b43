"""A user's PyMC distributions as priors."""

import difflib
import inspect
import math
from typing import Any

import numpy as np
import pymc as pm
from pymc.distributions.shape_utils import change_dist_size
from pytensor.tensor.random.op import RandomVariable

from uq._types import Array
from uq.errors import InputError
from uq.fragility._backend.sampling import without_c_compiler

_PROBES = 64


def named_distribution(name: str, parameters: dict[str, float]) -> Any:
    """PyMC's distribution of this name, outside any model."""
    families = {key.lower(): key for key in pm.distributions.continuous.__all__}
    if name.lower() not in families:
        (near,) = difflib.get_close_matches(name.lower(), families, n=1, cutoff=0)
        raise InputError(f"PyMC has no continuous {name!r}. Did you mean {families[near]}?")
    make = getattr(pm.distributions.continuous, families[name.lower()]).dist
    known = [key for key in inspect.signature(make).parameters if key not in ("args", "kwargs")]
    try:
        # PyMC would take another name for a setting of the array, and pass over the parameter.
        if not set(parameters) <= set(known):
            raise TypeError(f"it has {', '.join(known)}.")
        with without_c_compiler():
            return make(**parameters)
    except (TypeError, ValueError) as error:
        raise InputError(f"PyMC's {name} does not take these parameters: {error}") from None


def require_support(name: str, prior: Any, high: float) -> None:
    """Refuse all but a proper distribution of one continuous number, from 0 to ``high``."""
    operation, place = getattr(prior.owner, "op", None), f"the prior's {name}"
    if not isinstance(operation, RandomVariable | pm.SymbolicRandomVariable) or prior.ndim:
        raise InputError(
            f"{place} must be the distribution of one number, as pm.Gamma.dist(2, 4) is."
        )
    if not prior.dtype.startswith("float"):
        raise InputError(f"{place} must be a continuous distribution.")
    try:
        draws = drawn(prior, _PROBES)
        inside, outside = (log_density(prior, x) for x in (draws, np.array([-1e-9, high + 1e-9])))
    except Exception as error:
        # PyMC has no one error for parameters that are out of range, or an improper distribution.
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"{place} cannot be drawn from ({reason}). Check its parameters."
        ) from None
    if np.isnan(inside).any() or not np.ptp(draws) > 0:
        raise InputError(f"{place} cannot be drawn from. Check its parameters.")
    if draws.min() < 0 or draws.max() > high or np.isfinite(outside).any():
        wanted = "above 0" if high == math.inf else f"from 0 to {high:g}"
        raise InputError(
            f"{place} must lie {wanted}, and this distribution does not. Use one that does, such "
            "as TruncatedNormal with lower=0, or Beta."
        )


def drawn(prior: Any, count: int) -> Array:
    """The same draws of the distribution each time."""
    with without_c_compiler():
        return np.asarray(pm.draw(change_dist_size(prior, (count,)), random_seed=0))


def log_density(prior: Any, values: Array) -> Array:
    """That of the distribution at each of the values."""
    with without_c_compiler(), np.errstate(all="ignore"):
        return np.asarray(pm.logp(prior, np.ravel(values)).eval()).reshape(np.shape(values))


def signature(prior: Any) -> list[float]:
    """Numbers that tell one distribution from another: some draws, and its density at them."""
    draws = drawn(prior, _PROBES)
    return [*draws.tolist(), *log_density(prior, draws).tolist()]


def variable(
    name: str, prior: Any, *, width: float = 1.0, of_logarithm: bool = False, dim: str | None = None
) -> Any:
    """A variable of the current model. The user's distribution is copied, and not changed.

    The prior is made ``width`` times as wide by a power of its density, or of its logarithm's.
    """
    model, dims = pm.modelcontext(None), (dim,) if dim else ()
    size = tuple(len(model.coords[one]) for one in dims)
    own = model.register_rv(change_dist_size(prior, size), name, dims=dims or None)
    if width != 1:
        density = pm.logp(prior, own) + (pm.math.log(own) if of_logarithm else 0.0)
        pm.Potential(f"{name}_width", (width**-2 - 1) * density)
    return own
