"""Incremental dynamic analysis: every sample under every motion at every level of intensity."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from uq._types import Array
from uq.errors import InputError, require_count, require_type
from uq.motions.intensity import IntensityMeasure, require_measure
from uq.motions.record import Motion

_SAMPLES_PER_CHUNK = 256


class ResponseModel(Protocol):
    """Parameters and a motion in, named peak demands out."""

    def __call__(
        self, parameters: Mapping[str, Array], motion: Motion, scales: Array, /
    ) -> Mapping[str, ArrayLike]:
        """Demands of shape (sample, scale), for parameters of shape (sample,).

        An analysis that fails gives NaN. A demand that no parameter affects may be (scale,).
        """


def run_ida(
    model: ResponseModel,
    design: xr.Dataset,
    motions: Sequence[Motion],
    *,
    measure: IntensityMeasure,
    levels: ArrayLike,
    selected: ArrayLike | None = None,
    workers: int = 1,
    progress: Callable[[int], None] | None = None,
) -> xr.Dataset:
    """Peak demands with dimensions (sample, record, level).

    ``design`` holds the parameters, as from :meth:`Inputs.sample_nested`. Each motion is scaled so
    that its ``measure`` equals each of ``levels``. The work is cut into fixed chunks, so the number
    of ``workers`` (threads) does not change the result. ``progress`` gets each chunk's count of
    analyses as it ends.

    For stripes that each have their own records, ``selected`` has shape (record, level) and says
    which analyses to run. The others' demands are NaN, and one level is then enough.
    """
    grid = checked_levels(levels, least=2 if selected is None else 1)
    require_measure(measure)
    require_type("design", design, xr.Dataset, "Draw it with Inputs.sample_nested.")
    for motion in motions:
        require_type("each motion", motion, Motion, "See uq.single_motions and uq.paired_motions.")
    _check_sizes(design, motions, workers)
    wanted = np.full((len(motions), len(grid)), True) if selected is None else np.asarray(selected)
    if wanted.shape != (len(motions), len(grid)) or wanted.dtype != bool:
        raise InputError(f"selected must be True or False, in shape {len(motions), len(grid)}.")
    samples = design.sizes["sample"]
    unit_scales = np.array([measure.scale_factor(motion, 1.0) for motion in motions])
    chunks = [
        (slice(start, min(start + _SAMPLES_PER_CHUNK, samples)), record)
        for record in np.flatnonzero(wanted.any(axis=1)).tolist()
        for start in range(0, samples, _SAMPLES_PER_CHUNK)
    ]

    def analyse(chunk: tuple[slice, int]) -> Mapping[str, ArrayLike]:
        part = design.isel(sample=chunk[0], record=chunk[1], missing_dims="ignore")
        parameters = {str(name): values.to_numpy().copy() for name, values in part.items()}
        return model(parameters, motions[chunk[1]], unit_scales[chunk[1]] * grid[wanted[chunk[1]]])

    demands: dict[str, Array] = {}
    pool = ThreadPoolExecutor(workers)
    try:
        for (rows, record), peaks in zip(chunks, pool.map(analyse, chunks), strict=True):
            shape = (rows.stop - rows.start, int(wanted[record].sum()))
            for name, values in peaks.items():
                if name not in demands:
                    demands[name] = np.full((samples, len(motions), len(grid)), np.nan)
                demands[name][rows, record][:, wanted[record]] = _shaped(name, values, shape)
            if progress:
                progress(shape[0] * shape[1])
    finally:
        pool.shutdown(cancel_futures=True)
    return xr.Dataset(
        {name: (("sample", "record", "level"), values) for name, values in demands.items()},
        coords={
            "sample": design["sample"].to_numpy(),
            "record": [motion.name for motion in motions],
            "recording": ("record", [motion.recording for motion in motions]),
            "unscaled_intensity": ("record", 1 / unit_scales, {"units": measure.unit}),
            "level": ("level", grid, {"measure": measure.name, "units": measure.unit}),
            **({} if selected is None else {"selected": (("record", "level"), wanted)}),
        },
    )


def checked_levels(levels: ArrayLike, *, least: int = 2) -> Array:
    """The levels as an array, if there are enough, all positive and rising."""
    grid = np.asarray(levels, dtype=float)
    if grid.ndim != 1 or len(grid) < least or not np.isfinite(grid).all():
        raise InputError(
            f"give {'two' if least > 1 else 'one'} or more levels of intensity, all finite."
        )
    if grid[0] <= 0 or (np.diff(grid) <= 0).any():
        raise InputError("the levels must be above 0, and each higher than the one before.")
    return grid


def _check_sizes(design: xr.Dataset, motions: Sequence[Motion], workers: int) -> None:
    require_count("workers", workers, 1)
    if "sample" not in design.sizes or not motions:
        raise InputError("the design needs a dimension 'sample', and there must be motions.")
    if design.sizes.get("record", len(motions)) != len(motions):
        raise InputError(
            f"the design is for {design.sizes['record']} records, but there are {len(motions)} "
            f"motions. Draw it with records={len(motions)}."
        )


def _shaped(name: str, values: ArrayLike, shape: tuple[int, int]) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape not in (shape, shape[1:]):
        raise InputError(
            f"the model's demand {name!r} has shape {array.shape}. It must be {shape}: "
            "one row for each sample, one column for each scale."
        )
    return array
