"""A user's Python function: importing it, calling it, and the files that it depends on."""

import ast
import hashlib
import importlib
import sys
import traceback
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import NoReturn

import numpy as np

import uq
from studies.file.model_section import Model
from uq._types import Array
from uq.errors import InputError, suggestion
from uq.probability.propagation import as_numbers
from uq.text_files import read_bytes

COLLAPSED = "collapsed"
"""The name under which a model says that the structure has collapsed."""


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


def import_function(settings: Model, folder: Path) -> tuple[uq.ResponseModel, str | None]:
    """The function that these settings give or name, and the SHA-256 of a named one's file."""
    if callable(name := settings.function):
        return name, None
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


def with_imports(folder: Path, files: Iterable[Path], names: Iterable[str] = ()) -> list[Path]:
    """These files, and the modules and packages in ``folder`` that they import, or ``names``."""
    code, known = set(files), set[str]()
    while new := set(names).union(*map(_imported, code)) - known:
        known |= new
        code.update(file for name in new for file in (folder / name).rglob("*.py"))
        code.update(file for name in new if (file := folder / f"{name}.py").is_file())
    return sorted(code)


def _refuse_clashes(folder: Path, model: Path) -> None:
    """Refuse a file beside the ``model`` that it imports, if Python would take another for it."""
    for name in sorted(set().union(*map(_imported, with_imports(folder, [model])))):
        own = next(
            filter(Path.is_file, (folder / f"{name}.py", folder / name / "__init__.py")), None
        )
        loaded = getattr(sys.modules.get(name), "__file__", None)
        if own and name in sys.modules and not (loaded and Path(loaded).resolve() == own.resolve()):
            raise InputError(
                f"{own} clashes with the module {name} that tankuq has loaded, so `import {name}` "
                f"would not give your file. Rename it, for example to my_{name}."
            )


def _imported(file: Path) -> set[str]:
    """The top-level names that a module imports. One that is no valid Python imports none."""
    try:
        nodes = list(ast.walk(ast.parse(read_bytes(file))))
    except (SyntaxError, ValueError):
        return set()
    names = [one.name for node in nodes if isinstance(node, ast.Import) for one in node.names]
    names += [
        node.module or "" for node in nodes if isinstance(node, ast.ImportFrom) and not node.level
    ]
    return {name.partition(".")[0] for name in names}


def _import(name: str, folder: Path) -> ModuleType:
    """A file beside the study, read anew each time, or else an installed module."""
    file = folder.joinpath(*name.split(".")).with_suffix(".py")
    if file.is_file():
        _refuse_clashes(folder, file)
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


def _describe(error: BaseException) -> str:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
    outside = [f for f in frames if not {"uq", "concurrent"} & set(Path(f.filename).parts[-3:])]
    where = f" at {Path(outside[0].filename).name}, line {outside[0].lineno}" if outside else ""
    text = f"{type(error).__name__}{where}: {' '.join(str(error).split()).rstrip('.')}."
    if isinstance(error, ModuleNotFoundError):
        text += " A file beside the study can be imported only at the top of the module."
    return text
