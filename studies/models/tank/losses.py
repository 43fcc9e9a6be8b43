"""How much of a limit state's rate comes from the loss of the whole tank."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

import uq
from studies.models.protocol import Response
from studies.models.tank.part import NOTABLE_SHARE
from uq._types import Array
from uq.fragility.capacities import ABOVE
from uq.risk.counted import curve_rates


def loss_levels(loss: xr.DataArray) -> Array:
    """The intensity at which each IDA curve loses the tank; infinite if it never does."""
    found = uq.ida_capacities(xr.where(loss >= 1, np.inf, 0.0).assign_coords(level=loss["level"]))
    return np.where(found.censoring == ABOVE, np.inf, found.intensity)


def decided_by_loss(demand: str, response: Response, states: Iterable[str]) -> str:
    """Those of the ``states`` that the loss by this demand often decides, with its shares."""
    loss, decided = response.demands[demand], []
    for name in states:
        if isinstance(observed := response.observed[name], uq.Capacities):
            rates = curve_rates(observed, response.hazard)
            by_loss, whole = (
                rates[np.isclose(observed.intensity, loss_levels(loss))].sum(),
                rates.sum(),
            )
        else:
            rates = -np.diff(response.hazard.rate(observed.levels), append=0)
            by_loss, whole = (
                ((loss >= 1).to_numpy() * rates).sum(),
                (observed.reached * rates).sum(),
            )
        if by_loss > NOTABLE_SHARE * whole:
            decided.append(f"{name} ({by_loss / whole:.0%})")
    return ", ".join(decided)


def analysis_count(demands: xr.Dataset) -> int:
    """The number of analyses among the demands. A stripe has only its selected records."""
    cells = demands.sizes["record"] * demands.sizes["level"]
    return demands.sizes["sample"] * int(np.sum(demands.coords.get("selected", cells)))
