"""The collapsed sampler of the crossed model, as a step method that ``pm.sample`` drives."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
import pymc as pm
from pymc.step_methods.compound import BlockedStep

from uq._types import Array
from uq.fragility import _collapsed_kernel as kernel
from uq.fragility._backend.crossed import crossed_model
from uq.fragility._backend.sampling import without_c_compiler
from uq.fragility._collapsed import Chain
from uq.fragility.crossed import RESIDUAL_FLOOR, Crossed
from uq.fragility.fits.settings import Effort
from uq.fragility.sampled import Arrays

# The kernel holds these as PyMC transforms them: as logarithms, and as a logit.
_PLACES = {
    "sample_sd": kernel.SAMPLE,
    "record_sd": kernel.RECORD,
    "residual_excess": kernel.EXCESS,
    "component_correlation": kernel.CORRELATION,
    "centre": kernel.CENTRE,
}


class CollapsedStep(BlockedStep):  # type: ignore[misc]
    """Moves all variables of the ``crossed`` model by so many ``sweeps``.

    It tunes nothing. A chain's first step is ``burn_in`` times as long as the others.
    """

    name = "collapsed"
    default_blocked = True
    stats_dtypes_shapes: ClassVar[dict[str, Any]] = {"n_steps": (np.int64, [])}

    def __init__(self, vars: Any, *, crossed: Crossed, sweeps: int, burn_in: int) -> None:
        model, first_record = pm.modelcontext(None), kernel.EFFECTS + crossed.samples
        self.vars, self.rng, self.tune = vars, np.random.default_rng(0), True
        self._crossed, self._sweeps, self._burn_in = crossed, sweeps, burn_in
        places = _PLACES | {
            "sample_centre": slice(kernel.EFFECTS, first_record),
            "record_effect": slice(first_record, None),
            "recording_effect": first_record + np.unique(crossed.recording, return_index=True)[1],
        }
        self._places = {model.rvs_to_values[one].name: places[one.name] for one in model.free_RVs}
        self._origin = np.zeros(first_record + len(crossed.recording))
        self._origin[kernel.CENTRE : first_record] = crossed.origin
        self._point: dict[str, Array] | None = None

    def step(self, point: dict[str, Array]) -> tuple[dict[str, Array], list[dict[str, Any]]]:
        """A point that this step did not give is the start of a new chain."""
        if point is not self._point:
            self._chain = Chain(self._crossed, self._sweeps, self.rng)
            self._chain.draw(self._burn_in)
        state = self._chain.draw(1)[0] + self._origin
        self._point = {name: np.asarray(state[place]) for name, place in self._places.items()}
        return self._point, [{"n_steps": self._sweeps}]


def sample(crossed: Crossed, effort: Effort, *, thinning: int, seed: int) -> Arrays:
    """The draws about the origin, each after so many sweeps."""
    with without_c_compiler(), _quiet(), crossed_model(crossed) as model:
        names = [variable.name for variable in model.free_RVs]
        trace = pm.sample(
            effort.draws,
            tune=0,
            chains=effort.chains,
            cores=1,
            step=CollapsedStep(
                model.value_vars, crossed=crossed, sweeps=thinning, burn_in=effort.tune
            ),
            var_names=names,
            random_seed=seed,
            progressbar=False,
            compute_convergence_checks=False,
        )["posterior"]
    if (trace.sizes["chain"], trace.sizes["draw"]) != (effort.chains, effort.draws):
        # PyMC takes Ctrl-C as a request for the draws so far.
        raise KeyboardInterrupt
    draws = {name: trace[name].to_numpy() for name in names}
    draws["residual_sd"] = np.hypot(draws.pop("residual_excess"), RESIDUAL_FLOOR)
    if "recording_effect" in draws:
        draws["record_effect"] = draws.pop("recording_effect")[..., crossed.recording]
    return draws | {name: draws[name] - crossed.origin for name in draws if name.endswith("centre")}


@contextmanager
def _quiet() -> Iterator[None]:
    """PyMC announces each run on its own log, and advises on a number of draws that is ours."""
    log = logging.getLogger("pymc")
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
