"""Incremental dynamic analysis: every sample under every motion at every level of intensity."""

from collections.abc import Callable, Collection, Generator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from dataclasses import dataclass
from functools import partial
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


@dataclass(frozen=True, eq=False)
class Chunk:
    """One call of a model: ``samples`` with these ``parameters``, under one motion."""

    parameters: dict[str, Array]
    motion: Motion
    scales: Array
    samples: int

    @property
    def size(self) -> int:
        """The number of analyses."""
        return self.samples * len(self.scales)

    def run(self, model: ResponseModel) -> Mapping[str, ArrayLike]:
        """The model's demands."""
        return model({n: v.copy() for n, v in self.parameters.items()}, self.motion, self.scales)


Finished = Generator[tuple[int, Mapping[str, ArrayLike]], None, None]
"""Chunks' indices with their demands, in any order."""


def on_threads(model: ResponseModel, workers: int, chunks: Sequence[Chunk]) -> Finished:
    """Run chunks on ``workers`` threads."""
    pool = ThreadPoolExecutor(workers)
    try:
        jobs = {pool.submit(chunk.run, model): index for index, chunk in enumerate(chunks)}
        for job in as_completed(jobs):
            yield jobs.pop(job), job.result()
    finally:
        pool.shutdown(cancel_futures=True)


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
    require_count("workers", workers, 1)
    run = partial(on_threads, model, workers)
    return run_chunks(run, design, motions, measure, levels, selected, progress)


def run_chunks(
    run: Callable[[Sequence[Chunk]], Finished],
    design: xr.Dataset,
    motions: Sequence[Motion],
    measure: IntensityMeasure,
    levels: ArrayLike,
    selected: ArrayLike | None,
    progress: Callable[[int], None] | None,
    apart: Collection[float] = (),
) -> xr.Dataset:
    """:func:`run_ida`, with another way to ``run`` the chunks.

    Each level in ``apart`` has chunks of its own, so that the others' do not change with it.
    """
    grid = checked_levels(levels, least=2 if selected is None else 1)
    require_measure(measure)
    require_type("design", design, xr.Dataset, "Draw it with Inputs.sample_nested.")
    for motion in motions:
        require_type("each motion", motion, Motion, "See uq.single_motions and uq.paired_motions.")
    _check_sizes(design, motions)
    wanted = np.full((len(motions), len(grid)), True) if selected is None else np.asarray(selected)
    if wanted.shape != (len(motions), len(grid)) or wanted.dtype != bool:
        raise InputError(f"selected must be True or False, in shape {len(motions), len(grid)}.")
    samples = design.sizes["sample"]
    unit_scales = np.array([measure.scale_factor(motion, 1.0) for motion in motions])
    groups = np.array([~np.isin(grid, list(apart)), *(grid == level for level in apart)])
    places = [
        (slice(start, min(start + _SAMPLES_PER_CHUNK, samples)), record, columns)
        for record in range(len(motions))
        for columns in groups & wanted[record]
        for start in range(0, samples * columns.any(), _SAMPLES_PER_CHUNK)
    ]
    inputs = {str(n): v.transpose("sample", ...).to_numpy() for n, v in design.items()}
    chunks = [
        Chunk(
            {n: v[rows, record] if v.ndim > 1 else v[rows] for n, v in inputs.items()},
            motions[record],
            unit_scales[record] * grid[columns],
            rows.stop - rows.start,
        )
        for rows, record, columns in places
    ]
    demands: dict[str, Array] = {}
    with closing(run(chunks)) as finished:
        for index, peaks in finished:
            (rows, record, columns), chunk = places[index], chunks[index]
            if demands and (odd := sorted(set(peaks) ^ set(demands))):
                raise InputError(
                    f"the model gives {odd[0]} under some motions and not under others; one of the "
                    f"two kinds is {chunk.motion.name}. It must give the same demands for all. For "
                    "a tank, give every motion a vertical component, or none."
                )
            for name, values in peaks.items():
                if name not in demands:
                    demands[name] = np.full((samples, len(motions), len(grid)), np.nan)
                shape = chunk.samples, len(chunk.scales)
                demands[name][rows, record][:, columns] = _shaped(name, values, shape)
            if progress:
                progress(chunk.size)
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


def _check_sizes(design: xr.Dataset, motions: Sequence[Motion]) -> None:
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
