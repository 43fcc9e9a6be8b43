"""The keys for the Bayesian fits: the sampler's effort, and the priors."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

import uq
from studies.file.keys import KeyProblem
from studies.file.quantities import Positive
from studies.file.section import Section, default
from uq.fragility.fits.priors import pymc_distribution
from uq.fragility.fits.settings import Sampler
from uq.units import convert

_EXAMPLE = '{ pymc = "Gamma", alpha = 2, beta = 4 }'
# A prior on beta and those on its two parts cannot both hold.
_WHOLE, _PARTS = ("beta", "beta_spread"), ("record_sd", "residual_sd")
_DISPLACES = dict.fromkeys(_WHOLE, _PARTS) | dict.fromkeys(_PARTS, _WHOLE)


def _as_written(raw: object) -> object:
    """A prior is read once the unit of its limit state is known."""
    if isinstance(raw, dict) and not isinstance(raw.get("pymc"), str):
        raise uq.InputError(f"name the distribution as PyMC does, as in {_EXAMPLE}.")
    for key, value in raw.items() if isinstance(raw, dict) else ():
        if key != "pymc" and type(value) not in (int, float):
            raise KeyProblem(key, "give a plain number. A median's is in the unit of the levels.")
    if type(raw) not in (int, float, str, dict, type(None)):
        raise uq.InputError(f"give a number, or a distribution such as {_EXAMPLE}.")
    return raw


Prior = Annotated[Any, PlainValidator(_as_written)]


class Priors(Section):
    median: Prior = None
    median_spread: Positive | None = None
    beta: Prior = None
    beta_spread: Positive | None = None
    sample_sd: Prior = None
    record_sd: Prior = None
    residual_sd: Prior = None
    component_correlation: Prior = None

    @property
    def stated(self) -> dict[str, Any]:
        """Those that were given, as they were written."""
        return {key: value for key, value in self if value is not None}


class Fit(Section):
    draws: int = Field(1500, ge=10)
    tune: int = Field(500, ge=10)
    chains: int = Field(4, ge=2)
    sampler: Sampler = "auto"
    priors: Priors = default({})
    priors_of: dict[str, Priors] = default({})

    @property
    def effort(self) -> dict[str, Any]:
        """The arguments of :class:`uq.Effort`."""
        return self.model_dump(exclude={"priors", "priors_of"})

    @property
    def as_written(self) -> dict[str, Any]:
        """Its keys, from which it can be read again."""
        by_state = {name: own.stated for name, own in self.priors_of.items()}
        return self.effort | {"priors": self.priors.stated, "priors_of": by_state}

    def priors_for(self, state: str, unit: str) -> uq.Priors:
        """Those of a state whose levels are in this unit. Its own keys replace the common ones."""
        own = self.priors_of[state].stated if state in self.priors_of else {}
        place, values = f"priors_of.{state}" if own else "priors", {}
        displaced = {other for key in own for other in _DISPLACES.get(key, ())}
        displaced |= {f"{key}_spread" for key, raw in own.items() if isinstance(raw, dict)}
        common = {key: raw for key, raw in self.priors.stated.items() if key not in displaced}
        for key, raw in (common | own).items():
            try:
                values[key] = _read(raw, unit if key == "median" else "")
            except uq.InputError as error:
                raise KeyProblem(
                    f"fit.{place if key in own else 'priors'}.{key}", str(error)
                ) from None
        try:
            return uq.Priors(**values)
        except uq.InputError as error:
            raise KeyProblem(f"fit.{place}", str(error)) from None


def _read(raw: Any, unit: str) -> Any:
    if isinstance(raw, dict):
        return pymc_distribution(raw["pymc"], {key: v for key, v in raw.items() if key != "pymc"})
    return convert(raw, unit, example=f'"0.5 {unit}"' if unit else "0.5")
