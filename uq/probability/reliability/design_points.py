"""The search for the most likely points of failure, in standard normal space."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from uq._types import Array
from uq.errors import InputError, NoDesignPointError, require_count
from uq.probability.reliability.noise import noise_level
from uq.probability.standard_space import StandardSpace

# No probability of use lies beyond this index, and quantile functions lose their meaning there.
_REACH = 12.0
_ON_SURFACE = 1e-4
_SAME_POINT = 0.3
_START_RADIUS = 3.0
# A point this much further out adds under about 1% to the probability.
_RIVAL_RANGE = 1.5
_RANDOM_PROBES = 32
_MOST_FRUITLESS = _MOST_RESTARTS = 3


@dataclass(frozen=True, eq=False)
class DesignPoint:
    """A point ``normal`` on the limit state that is locally nearest to the origin.

    ``gradient`` is the margin's there. ``index`` is the distance, negative if the origin fails.
    ``noise`` is the margin's, as a distance.
    """

    normal: Array
    gradient: Array
    index: float
    noise: float = 0.0

    @property
    def direction(self) -> Array:
        """The unit vector along which the margin falls."""
        return -self.gradient / np.linalg.norm(self.gradient)

    @property
    def is_stationary(self) -> bool:
        """Whether the gradient lies along the point, as it does except at a corner."""
        gap = np.linalg.norm(self.normal - self.index * self.direction)
        return bool(gap <= 0.05 * max(abs(self.index), 0.1))


def find_design_points(space: StandardSpace, *, starts: int, step: float) -> list[DesignPoint]:
    """The distinct design points that matter, nearest first.

    One search starts at the origin. Each other starts on the side away from those before it.
    A search follows the mode whose margin is least, which need not be the likeliest. So
    further searches begin wherever a ring of probes finds unexplained failure.
    """
    require_count("starts", starts, 1)
    if not 0 < step <= 0.5:
        raise InputError(f"step must be above 0 and at most 0.5 standard deviations, not {step}.")
    for name, variable in space.inputs.items():
        if variable.is_discrete:
            raise InputError(
                f"{name} is discrete, so the limit state has no gradient. Use subset simulation."
            )
    search = _Search(space, step)
    visited: list[Array] = []
    found: list[DesignPoint] = []
    for attempt in range(starts):
        start = _far_from(visited, len(space.inputs)) if attempt else np.zeros(len(space.inputs))
        point = search.run(start)
        visited.append(start)
        if point and _is_new(point, found):
            found.append(point)
            visited.append(point.normal)
    if not found:
        raise NoDesignPointError(
            f"There is no design point that {starts} search(es) could find: in {space.runs} runs "
            f"the margin stayed between {search.least:.4g} and {search.most:.4g}, and no search "
            "ended where it is 0. It may never change sign. If it does, and is noisy or stepped, "
            "raise step or use subset simulation."
        )
    _add_missed(found, space, search)
    found.sort(key=lambda point: abs(point.index))
    return [point for point in found if abs(point.index) <= abs(found[0].index) + _RIVAL_RANGE]


def _is_new(point: DesignPoint, found: list[DesignPoint]) -> bool:
    return all(np.linalg.norm(point.normal - known.normal) > _SAME_POINT for known in found)


def _add_missed(found: list[DesignPoint], space: StandardSpace, search: "_Search") -> None:
    count, nearest = len(space.inputs), min(found, key=lambda point: abs(point.index))
    slanted = np.random.default_rng(0).standard_normal((_RANDOM_PROBES * (count > 1), count))
    probes = np.vstack([np.eye(count), -np.eye(count), slanted])
    probes *= (abs(nearest.index) + _RIVAL_RANGE) / np.linalg.norm(probes, axis=1, keepdims=True)
    fruitless = 0
    for probe in probes[space.probe(probes) * np.copysign(1, nearest.index) < 0]:
        if fruitless == _MOST_FRUITLESS:
            break
        if all(probe @ known.normal < known.normal @ known.normal for known in found):
            if (point := search.run(probe)) and _is_new(point, found):
                found.append(point)
            else:
                fruitless += 1


def _far_from(visited: list[Array], dimensions: int) -> Array:
    # A fixed seed: the candidates are only a spread of directions, and the search is repeatable.
    candidates = np.random.default_rng(0).standard_normal((256, dimensions))
    seen = np.array([point / (np.linalg.norm(point) or 1) for point in visited])
    candidates = np.vstack([candidates, 0.05 * candidates[0] - seen.sum(axis=0)])
    candidates /= np.linalg.norm(candidates, axis=1, keepdims=True)
    return _START_RADIUS * candidates[(candidates @ seen.T).max(axis=1).argmin()]


class _Search:
    """Minimises the distance to the origin along the limit state, by SLSQP."""

    def __init__(self, space: StandardSpace, step: float) -> None:
        self._space, self._noise = space, noise_level(space)
        # This step balances the errors of a central difference: from noise, and from curvature.
        self._step = min(max(step, (10 * self._noise) ** (1 / 3)), 0.5)
        self._known: dict[bytes, float] = {}
        self.least, self.most = np.inf, -np.inf
        self._at_origin = self._value(np.zeros(len(space.inputs)))

    def run(self, start: Array) -> DesignPoint | None:
        """With the loose tolerance that noise needs, a search may stop short. It then goes on."""
        point = self._descend(start)
        for _ in range(_MOST_RESTARTS if self._noise else 0):
            if point and not point.is_stationary:
                point = self._descend(point.normal) or point
        return point

    def _descend(self, start: Array) -> DesignPoint | None:
        scale = float(np.linalg.norm(self._gradient(start)))
        if scale == 0:
            return None
        result = optimize.minimize(
            lambda u: (u @ u / 2, u.copy()),
            start,
            jac=True,
            method="SLSQP",
            bounds=[(-_REACH, _REACH)] * len(start),
            constraints={
                "type": "eq",
                "fun": lambda u: self._value(u) / scale,
                "jac": lambda u: self._gradient(u) / scale,
            },
            options={"maxiter": 60, "ftol": max(self._step**2, 1e-10)},
        )
        normal, gradient = result.x, self._gradient(result.x)
        allowed = max(_ON_SURFACE, self._step / 10) * np.linalg.norm(gradient)
        distance = float(np.linalg.norm(normal))
        if not abs(self._value(normal)) < allowed or distance >= _REACH:
            return None
        index = -distance if self._at_origin < 0 else distance
        if self._noise:
            # The search may end a part of its long step from the limit state.
            index += self._value(normal) / float(np.linalg.norm(gradient))
        # The far side of a failure region is on the limit state too, but faces the wrong way.
        facing = index * (gradient @ normal) <= 0
        return DesignPoint(normal, gradient, index, self._noise) if facing else None

    def _value(self, normal: Array) -> float:
        return float(self._values(normal[None])[0])

    def _gradient(self, normal: Array) -> Array:
        steps = self._step * np.eye(len(normal))
        ahead, behind = np.split(self._values(np.vstack([normal + steps, normal - steps])), 2)
        return (ahead - behind) / (2 * self._step)

    def _values(self, rows: Array) -> Array:
        if new := [row for row in rows if row.tobytes() not in self._known]:
            values = self._space.margin(np.array(new))
            self._known.update(zip((row.tobytes() for row in new), values, strict=True))
            self.least, self.most = min(self.least, values.min()), max(self.most, values.max())
        return np.array([self._known[row.tobytes()] for row in rows])
