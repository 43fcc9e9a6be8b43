"""Fragility surfaces: a curve's median and beta as functions of a population's variables."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, spatial

import uq
from surrogates.chaos.expansion import PolynomialChaos
from surrogates.factorial import Ranges
from surrogates.gaussian.process import GaussianProcess
from surrogates.points import Points, as_rows
from surrogates.prediction import POOR_Q2
from surrogates.quadratic import QuadraticSurface
from surrogates.surrogate import Surrogate
from uq import InputError
from uq._types import Array
from uq.text_files import read_text

FORMAT = 1
METHODS = ("quadratic", "chaos", "gaussian_process")
_DRAWS = 4000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfacePoints:
    """Each tank's ``median`` and ``beta``, and the deviations of their logarithms.

    ``outside`` marks the tanks for which the surface extrapolates.
    """

    median: Array
    beta: Array
    log_median_sd: Array
    log_beta_sd: Array
    outside: NDArray[np.bool_]


class FragilitySurface:
    """The log median and log beta of ``curves``, learnt over their tanks' ``points``.

    A curve is None where the analyses gave none; tanks nearest to such a point are outside. So are
    those beyond ``ranges``, or with no ranges, beyond the points' convex hull. ``record_error`` is
    the deviation of the log median that the finite set of records gives to all curves alike.
    ``least_errors`` is a floor, from a validation, on the deviations of the two logarithms.
    ``labels`` is any text to keep with the surface, and ``units`` those of its variables.
    """

    def __init__(
        self,
        points: Points,
        curves: Sequence[uq.FragilityCurve | None],
        *,
        method: str = "gaussian_process",
        ranges: Ranges | None = None,
        record_error: float = 0.0,
        least_errors: tuple[float, float] = (0.0, 0.0),
        labels: Mapping[str, str] | None = None,
        units: Mapping[str, str] | None = None,
    ) -> None:
        self.points, self.curves = pd.DataFrame(points).reset_index(drop=True), tuple(curves)
        self.method, self.labels, self.units = method, dict(labels or {}), dict(units or {})
        self.record_error, self.least_errors = record_error, least_errors
        known = [curve for curve in self.curves if curve]
        if method not in METHODS:
            raise InputError(f"the method {method!r} is unknown. Use {', '.join(METHODS)}.")
        if len(self.curves) != len(self.points) or len({one.measure for one in known}) != 1:
            raise InputError("give a curve or None for each point, and all in one measure.")
        if ranges is not None and set(ranges) != set(self.points):
            raise InputError(f"give a range for each of {', '.join(self.points)}, and no other.")
        self.measure, self._boxed = known[0].measure, ranges is not None
        ends = ranges or {name: (v.min(), v.max()) for name, v in self.points.items()}
        self.ranges = {name: (float(ends[name][0]), float(ends[name][1])) for name in self.points}
        for name, (low, high) in self.ranges.items():
            if not low < high:
                raise InputError(f"{name} runs from {low:g} to {high:g}. Vary it, or leave it out.")
        self._inputs = uq.Inputs(
            {n: uq.Uniform(low=a, high=b) for n, (a, b) in self.ranges.items()}
        )
        self._resolved = np.array([curve is not None for curve in self.curves])
        logs = np.log([[curve.median, curve.beta] for curve in known])
        self.surrogate = self._maker().fit(self.points[self._resolved], logs, quiet=True)
        if np.isnan(self.surrogate.predict(self.points[self._resolved]).noise).any():
            raise InputError(
                f"{len(known)} tanks with a curve leave nothing over to show the surface's error. "
                "Add tanks."
            )

    @property
    def warnings(self) -> tuple[str, ...]:
        """A warning if the medians of tanks that are left out are poorly predicted."""
        if (share := float(np.ravel(self.surrogate.leave_one_out.q2)[0])) >= POOR_Q2:
            return ()
        if np.isnan(share):
            return ("The surface cannot be checked by leaving tanks out. Add tanks.",)
        return (
            f"The surface predicts only {max(share, 0):.0%} of the variance of the log medians, on "
            "tanks that it has not seen. Add tanks, or use another method.",
        )

    def predict(self, points: Points, *, extrapolate: bool = False) -> SurfacePoints:
        """The curves of these tanks. One that is outside is refused, unless ``extrapolate``."""
        rows = as_rows(self._inputs, points)
        if unknown := [str(name) for name in points if name not in self.ranges]:
            raise InputError(f"the surface has no {unknown[0]}. It has {', '.join(self.ranges)}.")
        reasons = [self._why_outside(row) for row in rows]
        outside = np.array([reason is not None for reason in reasons])
        if outside.any() and not extrapolate:
            raise InputError(
                f"{outside.sum()} of {len(rows)} tank(s) are outside the surface: "
                f"{reasons[outside.argmax()]}. Simulate such a tank, or ask to extrapolate."
            )
        found = self.surrogate.predict(points)
        errors = np.fmax(np.hypot(found.std, found.noise), self.least_errors)
        return SurfacePoints(
            median=np.exp(found.mean[:, 0]),
            beta=np.exp(found.mean[:, 1]),
            log_median_sd=np.hypot(errors[:, 0], self.record_error),
            log_beta_sd=errors[:, 1],
            outside=outside,
        )

    def possible_curves(self, tank: Mapping[str, float], *, seed: int = 0) -> uq.PossibleCurves:
        """Draws of one tank's curve, for a credible band or a rate."""
        found = self.predict(tank)
        if len(found.median) != 1:
            raise InputError("give one tank, with one number for each variable.")
        first, second = np.random.default_rng(seed).standard_normal((2, _DRAWS))
        return uq.PossibleCurves(
            log_medians=np.log(found.median) + found.log_median_sd * first,
            betas=found.beta * np.exp(found.log_beta_sd * second),
            measure=self.measure,
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the surface as JSON."""
        Path(path).write_text(surfaces_text([self]), "utf-8")

    @classmethod
    def load(cls, path: str | PathLike[str], **labels: str) -> "FragilitySurface":
        """The surface in a file, or among several the one with these ``labels``."""
        first, *others = found = cls.load_all(path, **labels)
        if others:
            raise InputError(
                f"{path}: choose one of its surfaces: {[one.labels for one in found]}."
            )
        return first

    @classmethod
    def load_all(cls, path: str | PathLike[str], **labels: str) -> list["FragilitySurface"]:
        """Every surface in a file that has these ``labels``."""
        entries = _entries(Path(path))
        if not (found := [one for one in entries if labels.items() <= one["labels"].items()]):
            known = "; ".join(" by ".join(one["labels"].values()) for one in entries)
            raise InputError(
                f"{path}: no surface is {' by '.join(labels.values())}. It has {known}."
            )
        try:
            return [_surface(one) for one in found]
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(f"{path}: a surface in it is damaged ({error}).") from None

    def _maker(self) -> Surrogate[Any]:
        if self.method == "gaussian_process":
            return GaussianProcess(self._inputs, trend="linear", noise="constant")
        if self.method == "chaos":
            return PolynomialChaos(self._inputs, max_degree=8)
        return QuadraticSurface(self._inputs)

    def _why_outside(self, row: Array) -> str | None:
        low, high = np.transpose(list(self.ranges.values()))
        place, known = ((values - low) / (high - low) for values in (row, self.points.to_numpy()))
        for index in np.flatnonzero(np.abs(place - 0.5) > 0.5 + _ROUNDING):
            name = list(self.ranges)[index]
            return f"{name} is {row[index]:g}, and its range is {low[index]:g} to {high[index]:g}"
        if not self._boxed:
            corners = np.vstack([known.T, np.ones(len(known))])
            if optimize.nnls(corners, np.append(place, 1.0))[1] > 1e-6:
                return "it is beyond the hull of the tanks that were analysed"
        if not self._resolved[spatial.distance.cdist([place], known).argmin()]:
            return "the nearest tank that was analysed has no median inside the levels"
        return None


def surfaces_text(surfaces: Sequence[FragilitySurface]) -> str:
    """The file of these surfaces. It holds their data, from which they are fitted again."""
    entries = [
        {
            "labels": one.labels,
            "units": one.units,
            "method": one.method,
            "intensity_measure": one.measure and one.measure.name,
            "ranges": one.ranges if one._boxed else None,
            "record_error": one.record_error,
            "least_errors": one.least_errors,
            "points": one.points.to_dict("list"),
            "curves": [curve and [curve.median, curve.beta] for curve in one.curves],
        }
        for one in surfaces
    ]
    content = {"format": FORMAT, "sha256": _checksum(entries), "surfaces": entries}
    return json.dumps(content, allow_nan=False) + "\n"


def _checksum(entries: object) -> str:
    return hashlib.sha256(json.dumps(entries).encode()).hexdigest()


def _entries(path: Path) -> list[dict[str, Any]]:
    text = read_text(path)
    try:
        content = json.loads(text)
        if (number := content["format"]) == FORMAT:
            entries = [one | {"labels": dict(one["labels"])} for one in content["surfaces"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path}: damaged, or not a file of fragility surfaces.") from None
    if number != FORMAT:
        raise InputError(
            f"{path}: its format is {number}, and this tankuq reads {FORMAT}. Upgrade it."
        )
    # Files of the first release have no checksum.
    if content.get("sha256", checksum := _checksum(entries)) != checksum:
        raise InputError(
            f"{path}: damaged, since its checksum does not match. Restore a copy. If you have "
            "edited it on purpose, remove its key sha256."
        )
    return entries


def _surface(entry: dict[str, Any]) -> FragilitySurface:
    measure = entry["intensity_measure"] and uq.IntensityMeasure(entry["intensity_measure"])
    return FragilitySurface(
        entry["points"],
        [c and uq.FragilityCurve(median=c[0], beta=c[1], measure=measure) for c in entry["curves"]],
        least_errors=(entry["least_errors"][0], entry["least_errors"][1]),
        **{key: entry[key] for key in ("method", "ranges", "record_error", "labels", "units")},
    )
