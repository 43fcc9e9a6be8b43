"""The power laws of a study's demands, as Lee et al. (2019) fit them."""

from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan

_OF_A_SHELL = ("radial_displacement", "meridional_stress", "von_mises")


def demand_models(plan: Plan, demands: xr.Dataset) -> list[dict[str, Any]] | None:
    """Least squares over all the analyses that stand, for a shell or a model of the user's own.

    A demand that is ever 0 is no power of the intensity, and is left out.
    """
    names = list(plan.model.demand_units)
    if isinstance(plan.model, TankModel):
        names = [name for name in _OF_A_SHELL if name in names]
    entries = []
    for name in names:
        values = demands[name].to_numpy()
        standing, levels = np.isfinite(values), np.broadcast_to(demands["level"], values.shape)
        try:
            fit = uq.fit_demand_model(
                levels[standing], values[standing], effort=uq.Effort(resamples=0), quiet=True
            )
        except uq.InputError:
            continue
        entries.append(
            {
                "demand": name,
                "unit": plan.model.demand_units[name],
                **fit.table["estimate"].to_dict(),
                "left_out": int((~standing).sum()),
                "fits": not fit.warnings,
            }
        )
    return entries or None
