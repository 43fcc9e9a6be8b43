"""A user's Python function as a study's response model, called on blocks of analyses."""

import hashlib
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import uq
from studies.file.keys import prefixed
from studies.file.model_section import NAME
from studies.models.own import OwnModel
from studies.models.protocol import Motions
from studies.models.sources import called, import_function, never_run, with_imports
from uq import InputError
from uq._types import Array
from uq.errors import suggestion
from uq.text_files import read_bytes

_PREFIX = "model.parameters."
_QUICK = 1.0
_RESERVED = ("sample", "record", "level", "recording", "unscaled_intensity")
# The functions that a Dask worker has imported, with the copies of their files.
_IMPORTED: dict[str, tuple[uq.ResponseModel, tempfile.TemporaryDirectory[str]]] = {}
_IMPORTING = threading.Lock()


@dataclass(frozen=True, eq=False)
class FunctionModel(OwnModel):
    """Calls ``function`` with the study's parameters. One analysis took ``trial_seconds``.

    ``sources`` holds the files beside the study that it may use, by their relative paths.
    """

    function: uq.ResponseModel = never_run
    trial_seconds: float | None = None
    sources: Mapping[str, bytes] = field(default_factory=dict)

    def prepared(
        self, folder: Path, designs: Sequence[xr.Dataset], motions: Motions, *, run_code: bool
    ) -> "FunctionModel":
        """Import the function, and try it on two samples at three levels."""
        if not run_code:
            return self
        with prefixed("model."):
            function, digest = import_function(self.study.model, folder)
        model = replace(self, function=function, digest=digest)
        try:
            with prefixed(f"{self._place}: "):
                names, seconds = model._trial(designs[0], motions[0])
                if seconds < _QUICK:
                    # The first call may have spent its time on imports and compilation.
                    seconds = model._trial(designs[0], motions[0])[1]
        except uq.FailedRunsError as error:
            raise InputError(str(error)) from error.__cause__
        for label, state in self.study.limit_states.items():
            if state.demand not in names:
                raise InputError(
                    f"limit_states.{label}.demand: the function returns no {state.demand!r}. "
                    + suggestion(state.demand, names)
                )
        sources = {} if self._is_object else self._sources(folder)
        return replace(model, trial_seconds=seconds, sources=sources)

    def seconds(self, design: xr.Dataset, motions: Motions) -> float | None:
        return self.trial_seconds

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        count = len(next(iter(parameters.values()), [0]))
        arguments = {
            name: np.full(count, parameters.get(_PREFIX + name, number.nominal))
            for name, number in self.study.model.parameters.items()
        }
        policy = self.study.analysis.failed_runs
        found = called(self.function, self._place, arguments, motion, scales, policy)
        # With no uncertain parameter, the one row serves every sample of the capacities.
        return {n: v[0] if not parameters and v.shape[:-1] == (1,) else v for n, v in found.items()}

    def analyse(self, *arguments: Any, **named: Any) -> xr.Dataset:
        return self._checked(super().analyse(*arguments, **named))

    @property
    def fingerprint(self) -> object:
        if self._is_object:
            # No checksum follows all that an object reads, such as a notebook's variables.
            return None
        files = {name: hashlib.sha256(data).hexdigest() for name, data in self.sources.items()}
        return self.study.model.function, self.digest, files, self.study.analysis.failed_runs

    @property
    def reuse_warning(self) -> str:
        return (
            "A change goes unnoticed in a file that the function reads, unless it is a module "
            "beside the study or in model.files."
        )

    def packed(self) -> "FunctionModel":
        return replace(self, function=never_run)

    def unpacked(self) -> "FunctionModel":
        """With the function from copies of its files, which last as long as the worker."""
        if self._is_object:
            return replace(self, function=self.study.model.function)
        key = hashlib.sha256(repr(self.fingerprint).encode()).hexdigest()
        with _IMPORTING:
            if key not in _IMPORTED:
                folder = tempfile.TemporaryDirectory(prefix="tankuq-")
                for file, data in self.sources.items():
                    (path := Path(folder.name, file)).parent.mkdir(parents=True, exist_ok=True)
                    path.write_bytes(data)
                function, digest = import_function(self.study.model, Path(folder.name))
                if digest != self.digest:
                    raise InputError(f"{self._place}: a worker of the cluster has another version.")
                _IMPORTED[key] = function, folder
        return replace(self, function=_IMPORTED[key][0])

    @property
    def _is_object(self) -> bool:
        return callable(self.study.model.function)

    @property
    def _place(self) -> str:
        return f"model.function: {self.study.model.function_name}"

    def _checked(self, demands: xr.Dataset) -> xr.Dataset:
        """Refuse a demand below 0, which could never reach its capacity."""
        for name in self.demand_units:
            if name in demands and (least := float(demands[name].min())) < 0:
                raise InputError(
                    f"the demand {name} is {least:g} in an analysis. Return the peak of its "
                    "absolute value."
                )
        return demands

    def _sources(self, folder: Path) -> dict[str, bytes]:
        """The modules beside the study, the packages there that they import, and those listed."""
        package, listed = self.study.model.function.partition(":")[0], self.study.model.files
        code = with_imports(folder, folder.glob("*.py"), [package.partition(".")[0]])
        for name in listed:
            if Path(name).is_absolute() or ".." in Path(name).parts:
                raise InputError(
                    f"model.files: {name} is outside the study's folder. Move it there."
                )
        names = {*(file.relative_to(folder).as_posix() for file in code), *listed}
        return {name: read_bytes(folder / name) for name in sorted(names)}

    def _trial(self, design: xr.Dataset, motion: uq.Motion) -> tuple[list[str], float]:
        """The names of the demands, and the time of one analysis."""
        measure, given = self.study.analysis.intensity_measure, self.study.analysis.levels
        few = design.isel(sample=slice(2), record=slice(1), missing_dims="ignore")
        levels, start = np.geomspace(given[0], max(given[-1], 2 * given[0]), 3), time.perf_counter()
        found = uq.run_ida(self._with_plain_names, few, [motion], measure=measure, levels=levels)
        seconds = (time.perf_counter() - start) / (3 * few.sizes["sample"])
        return list(map(str, self._checked(found))), seconds

    def _with_plain_names(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        demands = self(parameters, motion, scales)
        for name in demands:
            if not isinstance(name, str) or not NAME.fullmatch(name) or name in _RESERVED:
                raise InputError(
                    f"{name!r} cannot name a demand. Use letters, digits and _, and none of "
                    f"{', '.join(_RESERVED)}."
                )
        return demands
