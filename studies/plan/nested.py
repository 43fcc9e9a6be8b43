"""The samples of one tank among many, of which only a few are analysed.

Capacities cost nothing to draw. So the inputs of the response are drawn a few times, and each of
those analyses serves many draws of the capacities.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr
from scipy import special

import uq
from studies.file.schema import of_capacity
from studies.models.designs import subset
from studies.plan.case import Case
from studies.plan.sampling import checked
from uq import InputError
from uq._types import Array

_TRIES, _FAR_OFF = 500, 0.15


@dataclass(frozen=True, eq=False)
class Nested:
    """A short design of the ``response``'s inputs, and a long one of the ``capacity``'s."""

    response: xr.Dataset
    capacity: xr.Dataset

    @cached_property
    def design(self) -> xr.Dataset:
        """Every input of every sample."""
        return repeated(self.response, self.capacity).assign(self.capacity.data_vars)


def repeated(short: xr.Dataset, long: xr.Dataset) -> xr.Dataset:
    """Anything that goes with a short design, repeated to the length of a long one."""
    samples = long["sample"].to_numpy()
    return short.isel(sample=samples % short.sizes["sample"]).assign_coords(sample=samples)


def draw_nested(case: Case, analysed: int, seed: int) -> Nested:
    """Draws of all the study's inputs."""
    inputs, settings, parts = case.inputs, case.study.analysis, []
    sizes = {"analysed_samples": analysed, "samples": case.shape[0]}
    for part, (key, count) in enumerate(sizes.items()):
        names = [name for name in inputs or () if of_capacity(name) == part]
        design = xr.Dataset(coords={"sample": np.arange(count if part else 1)})
        if inputs and names:
            design = subset(inputs, names).sample_nested(
                count, records=len(case.motions), seed=seed + part, design=settings.design
            )
            if not part:
                design = design.assign(_matched(inputs, names, count, seed))
            elif settings.design == "sobol":
                # Every n-th point of that sequence is alike, and would meet the same analysis.
                order = np.random.default_rng(seed).permutation(count)
                design = design.isel(sample=order).assign_coords(sample=np.arange(count))
            design = checked(case.study, inputs, design, key)
            _require_weights(inputs, design, key)
        parts.append(design)
    return Nested(*parts)


def _require_weights(inputs: uq.Inputs, design: xr.Dataset, key: str) -> None:
    """Refuse so few samples that a discrete value has a share far from its weight."""
    for name, drawn in design.items():
        for value, weight in inputs[str(name)].atoms.items():
            if abs((share := float((drawn == value).mean())) / weight - 1) > _FAR_OFF:
                enough = math.ceil(1 / (_FAR_OFF * weight))
                raise InputError(
                    f"{name}: the value {value:g} has the weight {weight:.3g}, but a share of "
                    f"{share:.3g} among the {key}. Use {enough:,} or more."
                )


def _matched(
    inputs: uq.Inputs, names: list[str], count: int, seed: int
) -> dict[str, tuple[str, Array]]:
    """A Latin hypercube whose normal scores have exactly the right mean and variance.

    With so few samples, random places in the strata would give each tank a luck of its own. Of
    many orders, it has the one in which independent inputs are least correlated.
    """
    if not (fixed := [name for name in names if inputs[name].kind != "aleatory"]):
        return {}
    scores = special.ndtri((np.arange(count) + 0.5) / count)
    tries = np.tile(scores / (scores.std() or 1.0), (_TRIES, len(fixed), 1))
    tries = np.random.default_rng(seed).permuted(tries, axis=2)
    chance = np.sum((tries @ tries.swapaxes(1, 2)) ** 2, axis=(1, 2))
    drawn = subset(inputs, fixed).from_normal(tries[chance.argmin()].T)
    return {name: ("sample", drawn[name].to_numpy()) for name in fixed}


def require_nestable(case: Case, table: str, analysed: int) -> None:
    """Refuse a study whose inputs cannot be drawn in these separate parts."""
    if case.inputs is None:
        return
    if case.shape[0] % analysed:
        raise InputError(
            f"{table}.analysed_samples: the {case.shape[0]} samples must be a multiple of this, "
            f"so that each analysis has the same weight. It is {analysed}."
        )
    for number, entry in enumerate(case.study.correlations, 1):
        known = [name for name in entry.between if name in case.inputs]
        if len({(case.inputs[name].kind, of_capacity(name)) for name in known}) > 1:
            raise InputError(
                f"correlations.{number}: with [{table}], both inputs must be of one kind, and "
                "both capacities or neither, since those are drawn apart."
            )
