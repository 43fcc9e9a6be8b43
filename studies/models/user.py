"""A user's own function as a study's response model."""

import hashlib
import importlib
import sys
import time
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any, NoReturn

import numpy as np
import xarray as xr

import uq
from studies.file.model_section import NAME
from studies.file.model_study import ModelStudy
from studies.models.solvers.runs import COLLAPSED
from studies.models.sources import refuse_clashes, with_imports
from studies.plan.sampling import by_cell
from uq import InputError
from uq._types import Array, Value
from uq.errors import suggestion
from uq.probability.propagation import as_numbers
from uq.text_files import read_bytes

_PREFIX = "model.parameters."
_QUICK = 1.0
_RESERVED = ("sample", "record", "level", "recording", "unscaled_intensity")


@dataclass(frozen=True, eq=False)
class UserModel:
    """Calls ``function`` with the study's parameters, and compares its demands with capacities.

    ``digest`` is the SHA-256 of the function's file. ``seconds`` is the time of one analysis.
    ``sources`` holds the files beside the study that it may use, by their relative paths.
    """

    study: ModelStudy
    function: uq.ResponseModel
    digest: str | None = None
    seconds: float = 0.0
    sources: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def thread_safe(self) -> bool:
        """Whether several calls may run at once."""
        return self.study.model.thread_safe

    @property
    def demand_units(self) -> dict[str, str]:
        """The units that the capacities show the demands to have."""
        return {s.demand: s.unit or "1" for s in self.study.limit_states.values()}

    def __call__(
        self, parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        count = len(next(iter(parameters.values()), [0]))
        arguments = {
            name: np.full(count, parameters.get(_PREFIX + name, number.nominal))
            for name, number in self.study.model.parameters.items()
        }
        place = f"model.function: {self.study.model.function}"
        policy = self.study.analysis.failed_runs
        found = called(self.function, place, arguments, motion, scales, policy)
        # With no uncertain parameter, the one row serves every sample of the capacities.
        return {n: v[0] if not parameters and v.shape[:-1] == (1,) else v for n, v in found.items()}

    def require_peaks(self, demands: xr.Dataset) -> None:
        """Refuse a demand below 0, which could never reach its capacity."""
        for name in self.demand_units:
            if name in demands and (least := float(demands[name].min())) < 0:
                raise InputError(
                    f"the demand {name} is {least:g} in an analysis. Return the peak of its "
                    "absolute value."
                )

    def capacity(self, name: str, design: xr.Dataset) -> Value:
        """The capacity for the limit state ``name`` in each cell."""
        capacity = self.study.limit_states[name].capacity
        nominal = capacity.nominal if capacity else 1.0
        return by_cell(design).get(f"limit_states.{name}.capacity", nominal)

    def utilisation(self, name: str, design: xr.Dataset, demands: xr.Dataset) -> xr.DataArray:
        """Demand over capacity for the limit state ``name``, in every analysis."""
        return self.ratio(name, design, demands, self.capacity(name, design))

    def ratio(
        self, name: str, design: xr.Dataset, demands: xr.Dataset, capacity: Value
    ) -> xr.DataArray:
        """The demand of the limit state ``name`` over this ``capacity``."""
        state = self.study.limit_states[name]
        demand = demands[state.demand]
        if state.capacity is None:
            return demand.copy(data=demand["level"].to_numpy() / self._kinks(name, demand))
        return demand.copy(data=demand.to_numpy() / np.asarray(capacity)[..., None])

    def _kinks(self, name: str, demand: xr.DataArray) -> Array:
        """The intensity at which each IDA curve buckles, with a last axis of length 1."""
        levels, peaks = demand["level"].to_numpy(), demand.to_numpy()
        if self.study.analysis.failed_runs == "reached":
            peaks = np.where(np.isnan(peaks), np.inf, peaks)

        def kink(path: Array) -> list[float]:
            if np.isnan(path).any():
                return [np.nan]
            found = uq.budiansky_roth(levels, path, jump=self.study.limit_states[name].jump)
            return [np.inf if found.status == "stable" else found.intensity]

        try:
            return np.apply_along_axis(kink, -1, peaks)
        except InputError as error:
            raise uq.FailedRunsError(f"limit_states.{name}: {error}") from None


def called(
    function: uq.ResponseModel,
    place: str,
    arguments: Mapping[str, Array],
    motion: uq.Motion,
    scales: Array,
    policy: str,
) -> dict[str, Array]:
    """The demands of a user's function: NaN after a failure, and infinite after a collapse.

    ``place`` names it in a message. ``policy`` is the study's on failed runs.
    """
    try:
        found = function(arguments, motion, scales.copy())
    except (Exception, SystemExit) as error:
        raise uq.FailedRunsError(
            f"{place}: under {motion.name}: {_describe(error)} Correct it, or return NaN for an "
            "analysis that fails."
        ) from error
    if not isinstance(found, Mapping):
        raise InputError(f"it returned {type(found).__name__}. Return a dict of demands by name.")
    demands = {name: as_numbers(found[name], f"the demand {name!r}") for name in found}
    # An infinite demand is a failed analysis too, but one that must never be interpolated away.
    if policy != "interpolate":
        demands = {name: np.where(np.isinf(v), np.nan, v) for name, v in demands.items()}
    if (fallen := demands.pop(COLLAPSED, None)) is None:
        return demands
    try:
        return {name: np.where(fallen > 0, np.inf, peaks) for name, peaks in demands.items()}
    except ValueError:
        raise InputError(f"{COLLAPSED} must have the shape of the demands.") from None


def never_run(*_: object) -> NoReturn:
    """Stands for a function that is not imported: the study is only checked, or has none."""
    raise AssertionError("this plan has no function to call")


def import_function(name: str, folder: Path) -> tuple[uq.ResponseModel, str | None]:
    """The function ``module:function``, and the SHA-256 of its file."""
    module_name, _, own_name = name.partition(":")
    try:
        module = _import(module_name, folder.resolve())
        if not callable(function := getattr(module, own_name, None)):
            own = [k for k, v in vars(module).items() if callable(v) and not k.startswith("_")]
            remedy = suggestion(own_name, own) if own else ""
            raise InputError(f"there is no such function. {remedy}")
    except InputError as error:
        raise InputError(f"function: {name}: {error}") from None
    except (Exception, SystemExit) as error:
        raise InputError(f"function: {name}: {_describe(error)} Correct the module.") from error
    file = Path(getattr(module, "__file__", None) or "")
    return function, hashlib.sha256(file.read_bytes()).hexdigest() if file.is_file() else None


def load_model(study: ModelStudy, folder: Path, design: xr.Dataset, motion: uq.Motion) -> UserModel:
    """Import the function, and try it on two samples at three levels."""
    try:
        function, digest = import_function(str(study.model.function), folder)
    except InputError as error:
        raise InputError(f"model.{error}") from error.__cause__
    try:
        names, seconds = _trial(UserModel(study, function), design, motion)
        if seconds < _QUICK:
            # The first call may have spent its time on imports and compilation.
            seconds = _trial(UserModel(study, function), design, motion)[1]
    except InputError as error:
        raise InputError(f"model.function: {study.model.function}: {error}") from None
    except uq.FailedRunsError as error:
        raise InputError(str(error)) from error.__cause__
    for label, state in study.limit_states.items():
        if state.demand not in names:
            raise InputError(
                f"limit_states.{label}.demand: the function returns no {state.demand!r}. "
                + suggestion(state.demand, names)
            )
    return UserModel(study, function, digest, seconds, _sources(study, folder))


def _sources(study: ModelStudy, folder: Path) -> dict[str, bytes]:
    """The modules beside the study, the packages there that they import, and the files listed."""
    package = str(study.model.function).partition(":")[0].partition(".")[0]
    code = with_imports(folder, folder.glob("*.py"), [package])
    for name in study.model.files:
        if Path(name).is_absolute() or ".." in Path(name).parts:
            raise InputError(f"model.files: {name} is outside the study's folder. Move it there.")
    names = {*(file.relative_to(folder).as_posix() for file in code), *study.model.files}
    return {name: read_bytes(folder / name) for name in sorted(names)}


def _import(name: str, folder: Path) -> ModuleType:
    """A file beside the study, read anew each time, or else an installed module."""
    file = folder.joinpath(*name.split(".")).with_suffix(".py")
    if file.is_file():
        refuse_clashes(folder, file)
    sys.path.insert(0, str(folder))
    known, writing = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True
    try:
        importlib.invalidate_caches()
        if not file.is_file():
            return importlib.import_module(name)
        # A name of its own, so that two studies' files of one name are not confused.
        module = ModuleType(f"_study_model_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        exec(compile(file.read_bytes(), file, "exec", dont_inherit=True), vars(module))
        return module
    except ModuleNotFoundError as error:
        if error.name is None or not f"{name}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"there is no file {file}, and no installed module {name}.") from None
    finally:
        # Modules beside the study are forgotten, or an edit to one would go unseen in this process.
        for new in [name for name in set(sys.modules) - known if _is_beside(name, folder)]:
            del sys.modules[new]
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = writing


def _is_beside(name: str, folder: Path) -> bool:
    """A package with no ``__init__.py`` has folders, and no file."""
    top = name.partition(".")[0]
    own = getattr(sys.modules.get(top), "__dict__", {})
    places = [own.get("__file__"), *(own.get("__path__") or ())]
    return any(place in (str(folder / top), str(folder / f"{top}.py")) for place in places)


def _trial(model: UserModel, design: xr.Dataset, motion: uq.Motion) -> tuple[list[str], float]:
    settings = model.study.analysis
    few = design.isel(sample=slice(2), record=slice(1), missing_dims="ignore")
    levels = np.geomspace(settings.levels[0], max(settings.levels[-1], 2 * settings.levels[0]), 3)
    start = time.perf_counter()
    found: Any = uq.run_ida(
        _named(model), few, [motion], measure=settings.intensity_measure, levels=levels
    )
    model.require_peaks(found)
    return list(found), (time.perf_counter() - start) / (3 * few.sizes["sample"])


def _named(model: UserModel) -> uq.ResponseModel:
    def checked(
        parameters: Mapping[str, Array], motion: uq.Motion, scales: Array, /
    ) -> dict[str, Array]:
        demands = model(parameters, motion, scales)
        for name in demands:
            if not isinstance(name, str) or not NAME.fullmatch(name) or name in _RESERVED:
                raise InputError(
                    f"{name!r} cannot name a demand. Use letters, digits and _, and none of "
                    f"{', '.join(_RESERVED)}."
                )
        return demands

    return checked


def _describe(error: BaseException) -> str:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    outside = [f for f in frames if not {"uq", "concurrent"} & set(Path(f.filename).parts[-3:])]
    where = f" at {Path(outside[0].filename).name}, line {outside[0].lineno}" if outside else ""
    text = f"{type(error).__name__}{where}: {' '.join(str(error).split()).rstrip('.')}."
    if isinstance(error, ModuleNotFoundError):
        text += " A file beside the study can be imported only at the top of the module."
    return text
