"""Demands for failed analyses, from the other levels of the same IDA curve."""

import numpy as np
import xarray as xr

from uq import FailedRunsError


def interpolated(demands: xr.Dataset) -> xr.Dataset:
    """Between two levels the demand is a power of the intensity, and beyond the last in proportion.

    Next to a demand of 0 it is linear. Below a collapse it goes on in proportion, and above one it
    is a collapse.
    """
    levels, filled = demands["level"].to_numpy(), demands.copy(deep=True)
    for name, labelled in filled.items():
        values = labelled.to_numpy()
        for sample, record in np.argwhere(np.isnan(values).any(axis=-1)):
            curve = values[sample, record]
            gaps, good = np.isnan(curve), np.isfinite(curve)
            fallen = np.maximum.accumulate(np.isinf(curve))
            if not good.any() and (gaps & ~fallen).any():
                raise FailedRunsError(
                    f"no analysis of sample {sample} under {demands['record'].item(record)} gave "
                    f"{name}, so there is nothing to interpolate. Mend those runs."
                )
            if good.any():
                ratios = curve[good] / levels[good]
                if ratios.min() > 0:
                    logs = np.interp(np.log(levels[gaps]), np.log(levels[good]), np.log(ratios))
                    curve[gaps] = levels[gaps] * np.exp(logs)
                else:
                    beyond = np.maximum(levels[gaps] / levels[good][-1], 1)
                    curve[gaps] = beyond * np.interp(
                        levels[gaps], [0, *levels[good]], [0, *curve[good]]
                    )
            curve[gaps & fallen] = np.inf
    return filled
