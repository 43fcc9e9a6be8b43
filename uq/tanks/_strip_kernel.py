"""The compiled solution of the base-plate strip.

The strip is a chain of bars that do not stretch, joined by fibre sections. Their rotations may be
large. Node 0 is under the wall, and the last is at the tank's centre. The unknowns are the wall's
rotation, then the height of each node after the first. At each uplift Newton's method, with a line
search, finds the least energy. Its matrix has five bands, plus one outer product from the wall's
radial spring, which feels every bar.
"""

import math

import numba
import numpy as np

from uq._types import Array

# The columns of a strip's parameters.
(
    THICKNESS,
    ANNULAR_THICKNESS,
    ANNULAR_WIDTH,
    LENGTH,
    PRESSURE,
    MODULUS,
    STRENGTH,
    FOUNDATION,
    RADIAL,
    OFFSET,
    ROTATIONAL,
    EXPANSION,
) = range(12)

# Rows of the work array, with a column for each node or for the bar that follows it.
(
    _PLACE,
    _BAR,
    _GAUGE,
    _RIGIDITY,
    _YIELD_CURVATURE,
    _SQUASH,
    _REDUCTION,
    _ANGLE,
    _SINE,
    _COSINE,
    _MOMENT,
    _TANGENT,
    _GRADIENT,
    _OUTER,
    _STEP,
    _SPARE,
    _BAND,
) = range(17)
_PLASTIC = _BAND + 3
# Three Gauss points in each half of the thickness give both EI and the plastic moment exactly.
_FIBRES = (0.5 - math.sqrt(0.15), 0.5, 0.5 + math.sqrt(0.15))
_SHARES = tuple(3 * y**2 * w for y, w in zip(_FIBRES, (5 / 18, 8 / 18, 5 / 18), strict=True))
_ROWS = _PLASTIC + len(_FIBRES)

_FIRST_UPLIFT = 3e-4
_GROWTH = 1.5
_HALVINGS = 8
_PASSES = 8
_TOLERANCE = 1e-9

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy")


@_compiled
def _mesh(p: Array, bars: int) -> Array:
    """Bars grow from the wall inwards, on the scale of the distance between two plastic hinges."""
    w = np.zeros((_ROWS, bars + 1))
    scale = 0.3 * min(p[ANNULAR_THICKNESS] * math.sqrt(p[STRENGTH] / p[PRESSURE]), p[LENGTH] / 8)
    rate = math.log1p(p[LENGTH] / scale) / bars
    for i in range(bars + 1):
        w[_PLACE, i] = scale * math.expm1(rate * i)
    joint = max(round(math.log1p(p[ANNULAR_WIDTH] / scale) / rate), 0)
    if 0 < joint < bars:
        w[_PLACE, joint] = p[ANNULAR_WIDTH]
    for i in range(bars):
        w[_BAR, i] = w[_PLACE, i + 1] - w[_PLACE, i]
        w[_GAUGE, i] += w[_BAR, i] / 2
        w[_GAUGE, i + 1] += w[_BAR, i] / 2
    for i in range(bars + 1):
        t = p[ANNULAR_THICKNESS] if i < joint else p[THICKNESS]
        t = min(t, p[ANNULAR_THICKNESS]) if 0 < i == joint else t
        w[_RIGIDITY, i] = p[MODULUS] * t**3 / 12
        w[_YIELD_CURVATURE, i] = 2 * p[STRENGTH] / (p[MODULUS] * t)
        w[_SQUASH, i], w[_REDUCTION, i] = p[STRENGTH] * t, 1.0
    return w


@numba.njit(inline="always", cache=True)
def _curvature(w: Array, x: Array, i: int) -> float:
    return ((w[_ANGLE, i - 1] if i else x[0]) - w[_ANGLE, i]) / w[_GAUGE, i]


@_compiled
def _energy(p: Array, w: Array, x: Array, uplift: float, most: float) -> tuple[float, float]:
    """The energy, and the membrane force, which yields at ``most``. Sets angles and moments."""
    shortening = energy = 0.0
    for i in range(len(x) - 1):
        sine = ((x[i] if i else uplift) - x[i + 1]) / w[_BAR, i]
        if not abs(sine) < 0.999:
            return math.inf, 0.0
        square = sine * sine
        w[_SINE, i], w[_COSINE, i] = sine, math.sqrt(1 - square)
        w[_ANGLE, i] = sine * (1 + square / 6) if square < 1e-6 else math.asin(sine)
        shortening += w[_BAR, i] * square / (1 + w[_COSINE, i])
    for i in range(len(x)):
        curvature, first = _curvature(w, x, i), w[_YIELD_CURVATURE, i] * w[_REDUCTION, i]
        # A trace of stiffness keeps the matrix regular at a hinge. It carries no moment.
        moment, tangent, work = 0.0, 1e-6, 0.0
        for k in range(len(_FIBRES)):
            trial, limit = curvature - w[_PLASTIC + k, i], first / _FIBRES[k]
            elastic = min(max(trial, -limit), limit)
            moment += _SHARES[k] * elastic
            work += _SHARES[k] * elastic * (trial - elastic / 2)
            tangent += _SHARES[k] * (elastic == trial)
        w[_MOMENT, i] = w[_RIGIDITY, i] * moment
        w[_TANGENT, i] = w[_RIGIDITY, i] * tangent / w[_GAUGE, i]
        height = x[i] if i else uplift
        ground = p[PRESSURE] * height + p[FOUNDATION] * min(height, 0.0) ** 2 / 2
        energy += w[_GAUGE, i] * (w[_RIGIDITY, i] * work + ground)
    stretch = shortening + p[EXPANSION] + p[OFFSET] * x[0]
    force = min(p[RADIAL] * stretch, most)
    energy += force * (stretch - force / (2 * p[RADIAL])) + p[ROTATIONAL] * x[0] ** 2 / 2
    return energy, force


@_compiled
def _assemble(p: Array, w: Array, x: Array, force: float) -> None:
    """The gradient, the bands, and the vector of the outer product, after :func:`_energy`."""
    last = len(x) - 1
    w[_BAND : _BAND + 3] = 0.0
    before = shear_before = slope_before = 0.0
    for i in range(last + 1):
        rate = shear = slope = 0.0
        if i < last:
            rate, slope = 1 / (w[_BAR, i] * w[_COSINE, i]), w[_SINE, i] / w[_COSINE, i]
            torque = w[_MOMENT, i + 1] - w[_MOMENT, i] + force * w[_BAR, i] * w[_SINE, i]
            shear, taut = torque * rate, max(force / rate + torque * slope, 0.0) * rate**2
            w[_BAND, i + 1] += taut
            if i:
                w[_BAND, i] += taut
                w[_BAND + 1, i] -= taut
        # How the rotation at node i changes with the unknowns i - 1, i and i + 1.
        behind, own = before if i > 1 else 0.0, -before - rate if i else 1.0
        tangent = w[_TANGENT, i]
        w[_BAND, i] += tangent * own**2
        w[_BAND + 1, i] += tangent * own * rate
        if i < last:
            w[_BAND, i + 1] += tangent * rate**2
        if i:
            w[_BAND, i - 1] += tangent * behind**2
            w[_BAND + 1, i - 1] += tangent * behind * own
            w[_BAND + 2, i - 1] += tangent * behind * rate
            spring = p[FOUNDATION] * w[_GAUGE, i]
            w[_BAND, i] += spring * (1.0 if x[i] < 0 else 1e-12)
            load = p[PRESSURE] * w[_GAUGE, i] + spring * min(x[i], 0.0)
            w[_GRADIENT, i], w[_OUTER, i] = shear - shear_before + load, slope - slope_before
        before, shear_before, slope_before = rate, shear, slope
    w[_BAND, 0] += p[ROTATIONAL]
    w[_GRADIENT, 0] = w[_MOMENT, 0] + p[ROTATIONAL] * x[0] + force * p[OFFSET]
    w[_OUTER, 0] = p[OFFSET]


@_compiled
def _newton_step(w: Array, radial: float) -> float:
    """Solve by L D L' and the Sherman-Morrison formula. Returns the fall in energy, doubled."""
    size = w.shape[1]
    w[_STEP], w[_SPARE] = w[_GRADIENT], w[_OUTER]
    for i in range(size):
        inverse = 1 / w[_BAND, i]
        one, two = w[_BAND + 1, i] * inverse, w[_BAND + 2, i] * inverse
        if i + 1 < size:
            w[_BAND, i + 1] -= one * w[_BAND + 1, i]
            w[_BAND + 1, i + 1] -= one * w[_BAND + 2, i]
            w[_STEP, i + 1] -= one * w[_STEP, i]
            w[_SPARE, i + 1] -= one * w[_SPARE, i]
        if i + 2 < size:
            w[_BAND, i + 2] -= two * w[_BAND + 2, i]
            w[_STEP, i + 2] -= two * w[_STEP, i]
            w[_SPARE, i + 2] -= two * w[_SPARE, i]
        w[_BAND + 1, i], w[_BAND + 2, i] = one, two
        w[_STEP, i] *= inverse
        w[_SPARE, i] *= inverse
    along = across = 0.0
    for i in range(size - 1, -1, -1):
        for ahead in range(1, min(3, size - i)):
            w[_STEP, i] -= w[_BAND + ahead, i] * w[_STEP, i + ahead]
            w[_SPARE, i] -= w[_BAND + ahead, i] * w[_SPARE, i + ahead]
        along += w[_OUTER, i] * w[_STEP, i]
        across += w[_OUTER, i] * w[_SPARE, i]
    share, fall = radial * along / (1 + radial * across), 0.0
    for i in range(size):
        w[_STEP, i] -= share * w[_SPARE, i]
        fall += w[_STEP, i] * w[_GRADIENT, i]
    return fall


@_compiled
def _settle(p: Array, w: Array, x: Array, uplift: float, most: float, iterations: int) -> float:
    """Move ``x`` to equilibrium. Returns the membrane force, or NaN if none is found."""
    energy, force = _energy(p, w, x, uplift, most)
    enough, trial = _TOLERANCE * w[_RIGIDITY, 0] * w[_YIELD_CURVATURE, 0], np.empty_like(x)
    for _ in range(iterations if energy < math.inf else 0):
        _assemble(p, w, x, force)
        fall = _newton_step(w, p[RADIAL] if force < most else 0.0)
        if abs(fall) < enough:
            return force
        share = 1.0
        while True:
            if not (fall > 0 and share > 1e-14):
                return math.nan
            for i in range(len(x)):
                trial[i] = x[i] - share * w[_STEP, i]
            found, force = _energy(p, w, trial, uplift, most)
            if found <= energy - 1e-4 * share * fall:
                break
            share *= min(max(share * fall / (2 * (found - energy + share * fall)), 0.1), 0.5)
        x[:], energy = trial, found
    return math.nan


@_compiled
def _resistance(p: Array, w: Array, x: Array) -> float:
    """The load that the foundation no longer carries."""
    total = p[PRESSURE] * w[_GAUGE, 0]
    for i in range(1, len(x)):
        total += w[_GAUGE, i] * (p[PRESSURE] + p[FOUNDATION] * min(x[i], 0.0))
    return total


@_compiled
def _lifted_length(w: Array, x: Array, uplift: float) -> float:
    for i in range(1, len(x)):
        if x[i] <= 0:
            above = x[i - 1] if i > 1 else uplift
            return w[_PLACE, i - 1] + (w[_BAR, i - 1] * above / (above - x[i]) if above else 0.0)
    return w[_PLACE, -1]


@_compiled
def _balance(p: Array, w: Array, x: Array, uplift: float, most: float, iterations: int) -> float:
    """Equilibrium under the strength that its own tension leaves each section.

    Returns the membrane force at which the plate now yields, or NaN on failure.
    """
    for _ in range(_PASSES):
        force = _settle(p, w, x, uplift, most, iterations)
        if math.isnan(force):
            break
        pull, change, limit = _resistance(p, w, x), 0.0, math.inf
        for i in range(len(x) - 1):
            shear, squash = max(pull - p[PRESSURE] * w[_PLACE, i], 0.0), w[_SQUASH, i]
            tension = force * w[_COSINE, i] + shear * w[_SINE, i]
            # A rectangle under tension n times its squash load keeps 1 - n^2 of its plastic moment.
            left = max(1 - (tension / squash) ** 2, 0.02)
            change, w[_REDUCTION, i] = max(change, abs(left - w[_REDUCTION, i])), left
            limit = min(limit, math.sqrt(max(squash**2 - shear**2, 0.01 * squash**2)))
        if change < 0.02 and (force < min(most, limit) or abs(limit / most - 1) < 0.005):
            return limit
        most = limit if force < most else (most + limit) / 2
    return math.nan


@_compiled
def _commit(w: Array, x: Array) -> None:
    for i in range(len(x)):
        curvature, first = _curvature(w, x, i), w[_YIELD_CURVATURE, i] * w[_REDUCTION, i]
        for k in range(len(_FIBRES)):
            limit = first / _FIBRES[k]
            w[_PLASTIC + k, i] = min(max(w[_PLASTIC + k, i], curvature - limit), curvature + limit)


@_compiled
def _guess(w: Array, x: Array, uplift: float, target: float) -> Array:
    """The present shape, raised to the ``target`` and drawn out a little."""
    places, heights = w[_PLACE], x.copy()
    heights[0] = uplift
    if not uplift:
        guess = heights + target * np.exp(-places / places[len(x) // 4])
    else:
        ratio = target / uplift
        guess = np.interp(places / ratio**0.3, places, heights)
        guess = np.where(guess > 0, ratio * guess, guess)
    guess[0] = x[0]
    return guess


@_compiled
def _lift(p: Array, uplifts: Array, found: Array, bars: int, iterations: int) -> int:
    w = _mesh(p, bars)
    x = p[PRESSURE] / p[FOUNDATION] * np.expm1(-w[_PLACE] / w[_PLACE, bars // 4])
    uplift, rotation, share = 0.0, 0.0, 1.0
    most = _balance(p, w, x, uplift, w[_SQUASH].min(), iterations)
    if math.isnan(most):
        return 0
    _commit(w, x)
    for k, goal in enumerate(uplifts):
        while uplift < goal:
            target = min(goal, uplift + share * max((_GROWTH - 1) * uplift, _FIRST_UPLIFT))
            guess, reductions = _guess(w, x, uplift, target), w[_REDUCTION].copy()
            limit = _balance(p, w, guess, target, most, iterations)
            if math.isnan(limit):
                w[_REDUCTION], share = reductions, share / 2
                if share < 0.5**_HALVINGS:
                    return k
                continue
            x, uplift, most, share = guess, target, limit, min(2 * share, 1.0)
            _commit(w, x)
            # Eq. 1 of Bakalis et al., held at the largest value so far.
            now = 2 * uplift / _lifted_length(w, x, uplift) - uplift / (2 * p[LENGTH])
            rotation = max(rotation, now)
        found[0, k], found[1, k] = _resistance(p, w, x), _lifted_length(w, x, uplift)
        found[2, k] = rotation
    return len(uplifts)


@_compiled
def lift_all(parameters: Array, uplifts: Array, bars: int, iterations: int) -> tuple[Array, Array]:
    """Resistance, lifted length and plastic rotation, shape (strip, 3, uplift).

    Also the number of uplifts that each strip reached. Entries beyond repeat the last of those.
    """
    found, reached = np.zeros((len(uplifts), 3, uplifts.shape[1])), np.empty(len(uplifts))
    for n in range(len(uplifts)):
        reached[n] = count = _lift(parameters[n], uplifts[n], found[n], bars, iterations)
        for k in range(max(count, 1), uplifts.shape[1]):
            found[n, :, k] = found[n, :, k - 1]
    return found, reached
