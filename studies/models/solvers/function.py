"""A Python function as the solver of single runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

import uq
from studies.models.solvers.runs import Outcome
from studies.models.sources import called
from uq.errors import suggestion


@dataclass(frozen=True, eq=False)
class FunctionSolver:
    """Calls the response model ``function``, which the study names at ``place``, for each run.

    Its answers mean what they do in a direct simulation under the ``policy`` on failed runs.
    """

    function: uq.ResponseModel
    place: str
    policy: str
    thread_safe: bool
    digest: str

    def outcomes(
        self,
        runs: Mapping[str, uq.Analysis],
        demands: Sequence[str],
        workers: int,
        advance: Callable[[int], None],
    ) -> dict[str, Outcome]:
        """An exception stops the study. Nothing is stored."""

        def run(one: uq.Analysis) -> Outcome:
            arguments = {name: np.array([value]) for name, value in one.parameters.items()}
            scales = np.array([one.scale])
            found = called(self.function, self.place, arguments, one.motion, scales, self.policy)
            for name in demands:
                if name not in found or found[name].size != 1:
                    remedy = "" if name in found else f" {suggestion(name, found)}"
                    raise uq.InputError(f"{self.place}: it gives no {name} for one run.{remedy}")
            advance(1)
            peaks = {name: found[name].item() for name in demands}
            if failed := [name for name, value in peaks.items() if math.isnan(value)]:
                return Outcome("bad_output", peaks, f"{failed[0]} is no finite number")
            return Outcome("collapsed" if math.inf in peaks.values() else "finished", peaks)

        with ThreadPoolExecutor(workers if self.thread_safe else 1) as pool:
            return dict(zip(runs, pool.map(run, runs.values()), strict=True))
