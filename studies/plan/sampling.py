"""From a study's distributions to drawn values: the design."""

import math
from dataclasses import dataclass

import pandas as pd
import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings, of_capacity, of_hazard
from studies.models.designs import subset
from uq import InputError
from uq._types import Array
from uq.errors import suggestion


@dataclass(frozen=True, eq=False)
class Training:
    """The ``inputs`` that the response depends on, and a surrogate's ``points`` among them."""

    inputs: uq.Inputs
    design: xr.Dataset

    @property
    def points(self) -> pd.DataFrame:
        """The design as a table."""
        return self.design.to_dataframe()


def design_inputs(study: Settings) -> uq.Inputs | None:
    """The uncertain inputs of the structure and its capacities, if there are any."""
    return uncertain_inputs(study, None)


def draw_design(study: Settings, inputs: uq.Inputs | None, records: int, seed: int) -> xr.Dataset:
    """Values of the uncertain inputs. With none, there is one sample."""
    if inputs is None:
        return xr.Dataset(coords={"sample": [0]})
    settings = study.analysis
    with prefixed("correlations: "):
        design = inputs.sample_nested(
            settings.samples, records=records, seed=seed, design=settings.design
        )
    return checked(study, inputs, design, "samples")


def draw_training(study: Settings, inputs: uq.Inputs | None, seed: int) -> Training | None:
    """A surrogate's own samples, in which an aleatory input too has one value for all records."""
    settings = study.analysis
    if not settings.trained:
        return None
    names = [name for name in inputs or () if not of_capacity(name)]
    if inputs is None or not names:
        raise InputError(
            "analysis.method: no uncertain input affects the response, so a surrogate has nothing "
            'to learn. Use "direct".'
        )
    if settings.training_samples < (least := 3 * len(names)):
        raise InputError(
            f"analysis.training_samples: {len(names)} inputs need {least} or more, and better "
            f"{15 * len(names)}."
        )
    mine = subset(inputs, names)
    design = mine.sample(settings.training_samples, seed=seed).rename_axis("sample").to_xarray()
    return Training(mine, checked(study, mine, design, "training_samples"))


def checked(study: Settings, inputs: uq.Inputs, design: xr.Dataset, key: str) -> xr.Dataset:
    """The design with its units, if it holds only possible values and every discrete one."""
    for name, number, _ in study.numbers():
        if name in design:
            design[name].attrs = {"units": number.rule.unit or "1", "kind": inputs[name].kind}
            values = design[name].to_numpy()
            for value in values[~number.rule.allows(values)]:
                raise InputError(
                    f"{name}: the value {value:g} was drawn, which is impossible. "
                    "Bound the distribution with low or high."
                )
            _require_every_value(name, inputs[name], values, key)
    return design


def _require_every_value(name: str, variable: uq.Distribution, drawn: Array, key: str) -> None:
    for value, weight in variable.atoms.items():
        if value not in drawn:
            raise InputError(
                f"{name}: the value {value:g} (weight {weight:.3g}) was never drawn, so its risk "
                f"would be left out. Use at least {math.ceil(5 / weight):,} {key}."
            )


def uncertain_inputs(study: Settings, hazard: str | None) -> uq.Inputs | None:
    """The variables of the ``hazard`` at that place, or those of no hazard."""
    every = {n: x.value for n, x, _ in study.numbers() if isinstance(x.value, uq.Distribution)}
    pairs = _correlations(study, every)
    mine = {name: value for name, value in every.items() if _hazard_of(name) == hazard}
    if not mine:
        return None
    with prefixed("correlations: "):
        return uq.Inputs(
            mine, correlation={pair: r for pair, r in pairs.items() if pair[0] in mine}
        )


def _hazard_of(name: str) -> str | None:
    return name[: name.index("hazard.")] + "hazard" if of_hazard(name) else None


def _correlations(
    study: Settings, known: dict[str, uq.Distribution]
) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for number, entry in enumerate(study.correlations, 1):
        first, second = entry.between
        with prefixed(f"correlations.{number}: "):
            for name in entry.between:
                if name not in known:
                    remedy = suggestion(name, known) if known else "Give it a distribution."
                    raise InputError(f"{name} is not an uncertain input. {remedy}")
            if _hazard_of(first) != _hazard_of(second):
                raise InputError(
                    "the hazard cannot be correlated with the tank, or with another. Remove this."
                )
            if (first, second) in pairs:
                raise InputError("this pair is given twice. Keep one.")
            if entry.pearson is not None:
                rho = uq.copula_correlation(known[first], known[second], pearson=entry.pearson)
            else:
                rho = entry.copula or 0.0
        pairs[first, second] = rho
    return pairs
