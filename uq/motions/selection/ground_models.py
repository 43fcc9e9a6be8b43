"""What an earthquake may do at a site: a ground-motion model's spectrum, or a table of one."""

import logging
import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from uq._types import Array
from uq.errors import InputError, logged
from uq.tables.columns import ColumnMap, Role, read_columns

# pygmm's models of shallow earthquakes in active regions, which the correlations are for too.
MODELS = {
    "BSSA14": "BooreStewartSeyhanAtkinson2014",
    "ASK14": "AbrahamsonSilvaKamai2014",
    "CB14": "CampbellBozorgnia2014",
    "CY14": "ChiouYoungs2014",
    "I14": "Idriss2014",
    "ASB14": "AkkarSandikkayaBommer2014",
}
MECHANISMS = {"strike-slip": "SS", "normal": "NS", "reverse": "RS"}
_RANGES = {"magnitude": (3, 9.5), "distance": (0, 1000), "vs30": (50, 4000)}
_THEIR_NAMES = {"mag": "magnitude", "dist_jb": "distance", "dist_rup": "distance", "v_s30": "vs30"}
SPECTRUM_ROLES = {
    "period": Role(usual=("t",), unit="s"),
    "median": Role(usual=("median_sa",), unit="g"),
    "sigma": Role(usual=("sigma_ln|ln_sigma|ln_std",)),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioSpectrum:
    """The ``median`` [g] and the log deviation ``sigma`` of Sa at rising ``periods`` [s].

    Period 0 is the PGA. ``outside`` names the inputs that are beyond the model's range.
    """

    periods: Array
    median: Array
    sigma: Array
    outside: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("periods", "median", "sigma"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float))
        if (
            self.periods.ndim != 1
            or not self.periods.shape == self.median.shape == self.sigma.shape
        ):
            raise InputError("give one median and one sigma for each period.")
        if len(self.periods) < 2 or not (np.diff(self.periods, prepend=-1e-9) > 0).all():
            raise InputError("give two or more periods, from 0 s up, each above the one before.")
        if not ((self.median > 0) & (self.median < 20)).all():
            raise InputError("each median must be in g, above 0 and below 20.")
        if not ((self.sigma > 0) & (self.sigma < 2)).all():
            raise InputError("each sigma is of the natural logarithm, above 0 and below 2.")


@lru_cache(maxsize=4096)
def scenario_spectrum(
    *,
    magnitude: float,
    distance: float,
    vs30: float,
    mechanism: str = "strike-slip",
    model: str = "BSSA14",
) -> ScenarioSpectrum:
    """That of one of pygmm's :data:`MODELS`, at a ``distance`` [km] and on a ``vs30`` [m/s].

    The fault is vertical and the site is beside it, so that every kind of distance is the same.
    For another geometry or model, fill a :class:`ScenarioSpectrum` yourself.
    """
    import pygmm

    given = {"magnitude": magnitude, "distance": distance, "vs30": vs30}
    for name, choice, known in (("model", model, MODELS), ("mechanism", mechanism, MECHANISMS)):
        if choice not in known:
            raise InputError(f"the {name} {choice!r} is unknown. Use {', '.join(known)}.")
    for name, (low, high) in _RANGES.items():
        if not low <= given[name] <= high:
            raise InputError(f"the {name} must be from {low} to {high}, not {given[name]:g}.")
    theirs = {key: given[name] for key, name in _THEIR_NAMES.items()}
    kind, code = getattr(pygmm, MODELS[model]), MECHANISMS[mechanism]
    limits = {one.name: one for one in kind.PARAMS}
    if code not in limits["mechanism"].options:
        raise InputError(f"{model} has no {mechanism} faults. Use another model.")
    found = _quietly(kind, pygmm.Scenario(**theirs, dist_x=distance, dip=90, mechanism=code))
    outside = [
        name
        for key, name in _THEIR_NAMES.items()
        if key in limits
        and not (limits[key].min or 0) <= theirs[key] <= (limits[key].max or np.inf)
    ]
    return ScenarioSpectrum(
        periods=np.append(0.0, found.periods),
        median=np.append(found.pga, found.spec_accels),
        sigma=np.append(found.ln_std_pga, found.ln_stds),
        outside=tuple(f"{name} of {model}" for name in dict.fromkeys(outside)),
    )


def read_scenario_spectrum(
    path: str | PathLike[str], *, sheet: str | None = None, columns: ColumnMap | None = None
) -> ScenarioSpectrum:
    """From a table with the columns ``period`` [s], ``median`` [g] and ``sigma``.

    ``sheet`` and ``columns`` are as in :func:`read_hazard`.
    """
    table = read_columns(Path(path), SPECTRUM_ROLES, sheet=sheet, columns=columns, labelled=False)
    values = np.array([table.numbers(role) for role in SPECTRUM_ROLES])
    in_tens = re.search(r"(?i)log_? ?10", table.header[table.index("sigma")])
    if in_tens or table.unit("sigma").lower() not in ("", "ln", "ln units", "ln g"):
        unit = "logarithms to base 10" if in_tens else table.unit("sigma")
        raise InputError(f"{path}: sigma is in {unit}. Give it in natural logarithms.")
    logged(table.finish())
    periods, median, sigma = values[:, np.argsort(values[0])]
    try:
        return ScenarioSpectrum(periods=periods, median=median, sigma=sigma)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _quietly(kind: Any, scenario: Any) -> Any:
    """pygmm's remarks on its ranges would set up the root logger. They come back in ``outside``."""
    swallow = logging.NullHandler()
    logging.root.addHandler(swallow)
    try:
        with warnings.catch_warnings(action="ignore"):
            return kind(scenario)
    finally:
        logging.root.removeHandler(swallow)
