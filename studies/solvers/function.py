"""A Python function as the solver of single runs."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

import uq
from studies.solvers.runs import Outcome, judged
from studies.user_model import called


@dataclass(frozen=True, eq=False)
class FunctionSolver:
    """Calls the response model ``function``, which the study names at ``place``, for each run."""

    function: uq.ResponseModel
    place: str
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
            found = called(self.function, self.place, arguments, one.motion, np.array([one.scale]))
            advance(1)
            return judged({n: v.item() if v.size == 1 else v for n, v in found.items()}, demands)

        with ThreadPoolExecutor(workers if self.thread_safe else 1) as pool:
            return dict(zip(runs, pool.map(run, runs.values()), strict=True))
