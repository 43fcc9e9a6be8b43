"""Parts of a design, and of its inputs."""

import itertools

import numpy as np
import xarray as xr

import uq
from uq._types import Array


def by_cell(design: xr.Dataset) -> dict[str, Array]:
    """The design's arrays, with shapes that broadcast to (sample, record)."""
    rows = design.sizes["sample"]
    return {str(name): np.reshape(v.to_numpy(), (rows, -1)) for name, v in design.items()}


def subset(inputs: uq.Inputs, names: list[str]) -> uq.Inputs:
    """Some of the inputs, with the correlations among them."""
    pairs = {pair: inputs.correlation.loc[pair] for pair in itertools.combinations(names, 2)}
    return uq.Inputs({name: inputs[name] for name in names}, correlation=pairs)
