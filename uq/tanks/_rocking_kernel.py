"""The compiled time-stepping of a tank that rocks, and may slide.

It extends the stick's kernel, and keeps its scheme, its scaling and its first rows. The base's
rotation is stored as a tilt: the rotation times the radius.

A spring is straight between its kinks. Each lane holds the segment that it is on, and only a lane
that has left it goes to the table. So the forces of a ring of springs are linear in its height
and tilts, with coefficients that change at a kink alone. The ring has no vertical inertia. With
anchors, each step predicts its height from the last tangent, and corrects it by one Newton step,
which is exact unless a kink is crossed.
"""

import math

import numba
import numpy as np

from uq._types import Array
from uq.tanks import _stick_kernel as stick
from uq.tanks._lanes import keep_peak, larger, lowest

# A block fits the first-level cache, and has a bit for each lane in one integer.
LANES = 64

# Rows of a block's coefficients, after the stick's. Four rows follow for each segment of the
# table: where it starts and ends, its slope, and its value at 0.
(
    RADIUS,
    LEVER_I,
    LEVER_C,
    PER_MOMENT,
    DASHPOT,
    TOPPLING,
    LAST_TILT,
    HOLD_DOWN,
    CONTACT,
    WEIGHT,
    ANCHOR_STIFFNESS,
    ANCHOR_YIELD,
    ANCHOR_FRACTURE,
    COEFFICIENTS,
) = range(stick.COEFFICIENTS, stick.COEFFICIENTS + 14)
# The last four are 0 without anchors, where the pushover gives them.
OUTPUTS = (*stick.OUTPUTS, "tilt", "uplift", "settlement", "anchor_elongation", "anchors_fractured")
HISTORY = (*stick.OUTPUTS, "tilt", "impulsive", "convective", "resisting_moment", "height")

_PEAKS = COEFFICIENTS
_TILT_PEAK, _UPLIFT, _SETTLEMENT, _ELONGATION, _FRACTURED = range(_PEAKS + 4, _PEAKS + 9)
# The ring's height now and at rest; a scratch row; the base's velocity without
# friction; and the sums over the ring of the springs' intercepts and slopes.
_HEIGHT, _REST, _LIFT, _FREE, _DOWN, _STIFFNESS, _CROSS, _FIRST = range(
    _FRACTURED + 1, _FRACTURED + 9
)
# In each direction, the last three are such sums too: of intercepts and slopes times the cosine,
# and of slopes times its square. _CROSS is that of slopes times both cosines.
_STATES = 14
(
    _X_I,
    _V_I,
    _X_C,
    _V_C,
    _X_BASE,
    _V_BASE,
    _TILT,
    _V_TILT,
    _DAMPER_BEFORE,
    _SPIN_BEFORE,
    _RESISTING,
    _TURNING,
    _COUPLING,
    _BENDING,
) = range(_STATES)
_SECOND = _FIRST + _STATES
_ROWS = _SECOND + _STATES
_BROKEN = 1e30
_START, _END, _SLOPE, _INTERCEPT, _INDEX = range(5)
_GAP, _HELD = _INDEX, _INDEX + 1
# A block is filled up to a multiple of this, so that no lane is left to scalar instructions.
_VECTOR = 16

_inlined = numba.njit(inline="always", cache=True)
_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


@_inlined
def _at(w: Array, row: int, j: int) -> float:
    return w[row * LANES + j]


@_inlined
def _keep(w: Array, row: int, j: int, value: float) -> None:
    keep_peak(w, row * LANES + j, value)


@_inlined
def _squared_tilt(w: Array, j: int) -> float:
    x, y = _at(w, _FIRST + _TILT, j), _at(w, _SECOND + _TILT, j)
    return x * x + y * y


@_inlined
def _find_segment(table: Array, held: Array, j: int, lift: float) -> None:
    """Put one lane of one spring on the segment that holds ``lift``."""
    k = int(_at(held, _INDEX, j))
    while lift < table[j, k, _START]:
        k -= 1
    while lift > table[j, k, _END]:
        k += 1
    for row in range(_INDEX):
        held[row * LANES + j] = table[j, k, row]
    held[_INDEX * LANES + j] = k


@_compiled
def _resist_by_curve(w: Array, table: Array, held: Array, lanes: int) -> None:
    strayed = 0
    for j in range(lanes):
        w[_LIFT * LANES + j] = lift = math.sqrt(_squared_tilt(w, j)) + 1e-100
        strayed |= ((lift < _at(held, _START, j)) | (lift > _at(held, _END, j))) << j
    while strayed:
        lane, strayed = lowest(strayed)
        _find_segment(table, held, lane, _at(w, _LIFT, lane))
    for j in range(lanes):
        secant = _at(held, _SLOPE, j) + _at(held, _INTERCEPT, j) / _at(w, _LIFT, j)
        w[(_FIRST + _RESISTING) * LANES + j] = secant * _at(w, _FIRST + _TILT, j)
        w[(_SECOND + _RESISTING) * LANES + j] = secant * _at(w, _SECOND + _TILT, j)


@_compiled
def _resist_in_line(w: Array, table: Array, held: Array, lanes: int) -> None:
    """The same under one component, which needs no root and no division."""
    strayed = 0
    for j in range(lanes):
        tilt = _at(w, _FIRST + _TILT, j)
        w[(_FIRST + _RESISTING) * LANES + j] = _odd(held, j, tilt)
        strayed |= ((abs(tilt) < _at(held, _START, j)) | (abs(tilt) > _at(held, _END, j))) << j
    while strayed:
        lane, strayed = lowest(strayed)
        tilt = _at(w, _FIRST + _TILT, lane)
        _find_segment(table, held, lane, abs(tilt))
        w[(_FIRST + _RESISTING) * LANES + lane] = _odd(held, lane, tilt)


@_inlined
def _odd(held: Array, j: int, tilt: float) -> float:
    return _at(held, _SLOPE, j) * tilt + math.copysign(1.0, tilt) * _at(held, _INTERCEPT, j)


@_inlined
def _edge(w: Array, j: int, cosine: float, sine: float) -> float:
    return (
        _at(w, _HEIGHT, j) + cosine * _at(w, _FIRST + _TILT, j) + sine * _at(w, _SECOND + _TILT, j)
    )


@_inlined
def _gather(w: Array, j: int, cosine: float, sine: float, intercept: float, slope: float) -> None:
    """Add the change of one spring's line to the ring's sums."""
    w[_DOWN * LANES + j] += intercept
    w[_STIFFNESS * LANES + j] += slope
    w[_CROSS * LANES + j] += cosine * sine * slope
    for state, along in ((_FIRST, cosine), (_SECOND, sine)):
        w[(state + _TURNING) * LANES + j] += along * intercept
        w[(state + _COUPLING) * LANES + j] += along * slope
        w[(state + _BENDING) * LANES + j] += along * along * slope


@_compiled
def _follow_spokes(w: Array, table: Array, springs: Array, spokes: Array, lanes: int) -> None:
    for i in range(spokes.shape[1]):
        cosine, sine, share, held, strayed = spokes[0, i], spokes[1, i], spokes[2, i], springs[i], 0
        for j in range(lanes):
            lift = _edge(w, j, cosine, sine)
            strayed |= ((lift < _at(held, _START, j)) | (lift > _at(held, _END, j))) << j
        while strayed:
            lane, strayed = lowest(strayed)
            intercept, slope = _at(held, _INTERCEPT, lane), _at(held, _SLOPE, lane)
            _find_segment(table, held, lane, _edge(w, lane, cosine, sine))
            intercept, slope = (
                _at(held, _INTERCEPT, lane) - intercept,
                _at(held, _SLOPE, lane) - slope,
            )
            _gather(w, lane, cosine, sine, share * intercept, share * slope)


@_inlined
def _stretches(w: Array, j: int, cosine: float, sine: float) -> tuple[float, float]:
    """An anchor's stretch as predicted, and at the last step's corrected position."""
    moved = cosine * _at(w, _FIRST + _V_TILT, j) + sine * _at(w, _SECOND + _V_TILT, j)
    now = _edge(w, j, cosine, sine) - _at(w, _REST, j)
    return now, now - moved - _at(w, _LIFT, j)


@_compiled
def _follow_anchors(w: Array, bolts: Array, anchors: Array, lanes: int) -> None:
    for i in range(anchors.shape[1]):
        cosine, sine, held, strayed = anchors[0, i], anchors[1, i], bolts[i], 0
        for j in range(lanes):
            now, before = _stretches(w, j, cosine, sine)
            _keep(w, _ELONGATION, j, before)
            beyond = larger(now, before) > _at(held, _END, j)
            strayed |= ((now < _at(held, _START, j)) | beyond) << j
        while strayed:
            lane, strayed = lowest(strayed)
            _reseat_anchor(w, held, lane, cosine, sine, anchors[2, i])


@_inlined
def _reseat_anchor(w: Array, held: Array, j: int, cosine: float, sine: float, count: float) -> None:
    """Slack, elastic, or yielding. The gap follows the corrected position, never a prediction."""
    now, before = _stretches(w, j, cosine, sine)
    limit, fracture = _at(w, ANCHOR_YIELD, j), _at(w, ANCHOR_FRACTURE, j)
    gap = _BROKEN if before > fracture else larger(_at(held, _GAP, j), before - limit)
    stiffness = count * _at(w, ANCHOR_STIFFNESS, j)
    if now < gap:
        line = (-math.inf, gap, 0.0, 0.0)
    elif now - gap <= limit:
        line = (gap, min(gap + limit, fracture), stiffness, -stiffness * (gap + _at(w, _REST, j)))
    else:
        # While it yields its gap grows, so it comes back here at every step.
        line = (math.inf, math.inf, 0.0, stiffness * limit)
    intercept = line[_INTERCEPT] - _at(held, _INTERCEPT, j)
    _gather(w, j, cosine, sine, intercept, line[_SLOPE] - _at(held, _SLOPE, j))
    for row in range(_GAP):
        held[row * LANES + j] = line[row]
    held[_GAP * LANES + j] = gap


@_inlined
def _ring_stiffness(w: Array, j: int, least: float) -> float:
    """``least`` is the share of one spoke: in balance, at least that bears on the foundation."""
    return larger(_at(w, _STIFFNESS, j), least * _at(w, CONTACT, j))


@_compiled
def _predict_height(w: Array, least: float, lanes: int) -> None:
    """_LIFT keeps the predicted rise."""
    for j in range(lanes):
        drive = _at(w, _FIRST + _COUPLING, j) * _at(w, _FIRST + _V_TILT, j)
        drive += _at(w, _SECOND + _COUPLING, j) * _at(w, _SECOND + _V_TILT, j)
        w[_LIFT * LANES + j] = rise = -drive / _ring_stiffness(w, j, least)
        w[_HEIGHT * LANES + j] += rise


@_compiled
def _correct_height(w: Array, least: float, lanes: int) -> None:
    for j in range(lanes):
        down = _at(w, WEIGHT, j) + _at(w, _DOWN, j) + _at(w, _STIFFNESS, j) * _at(w, _HEIGHT, j)
        down += _at(w, _FIRST + _COUPLING, j) * _at(w, _FIRST + _TILT, j)
        down += _at(w, _SECOND + _COUPLING, j) * _at(w, _SECOND + _TILT, j)
        w[_HEIGHT * LANES + j] -= down / _ring_stiffness(w, j, least)
        _resist_by_ring(w, j, _FIRST, _SECOND)
        _resist_by_ring(w, j, _SECOND, _FIRST)
        tilt = math.sqrt(_squared_tilt(w, j))
        _keep(w, _UPLIFT, j, tilt + _at(w, _HEIGHT, j))
        _keep(w, _SETTLEMENT, j, tilt - _at(w, _HEIGHT, j))


@_inlined
def _resist_by_ring(w: Array, j: int, state: int, other: int) -> None:
    turning = _at(w, state + _TURNING, j) + _at(w, state + _COUPLING, j) * _at(w, _HEIGHT, j)
    turning += _at(w, state + _BENDING, j) * _at(w, state + _TILT, j)
    turning += _at(w, _CROSS, j) * _at(w, other + _TILT, j)
    toppling = _at(w, TOPPLING, j) * _at(w, state + _TILT, j)
    w[(state + _RESISTING) * LANES + j] = _at(w, RADIUS, j) * turning - toppling


@_inlined
def _relative(w: Array, j: int, state: int, mass: int, lever: int, order: int) -> float:
    """A mass's position (``order`` 0) or velocity (1) relative to the sliding, tilting base."""
    carried = _at(w, state + _X_BASE + order, j) + _at(w, lever, j) * _at(
        w, state + _TILT + order, j
    )
    return _at(w, state + mass + order, j) - carried


@_inlined
def _outputs(w: Array, j: int, state: int) -> tuple[float, float, float, float, float, float]:
    """The restoring accelerations of both masses, then the stick's outputs, in one direction."""
    damper = 1.5 * _relative(w, j, state, _X_I, LEVER_I, 1) - 0.5 * _at(
        w, state + _DAMPER_BEFORE, j
    )
    impulsive = _at(w, stick.STIFFNESS_I, j) * _relative(w, j, state, _X_I, LEVER_I, 0)
    impulsive += _at(w, stick.DAMPING_I, j) * damper
    slosh = _relative(w, j, state, _X_C, LEVER_C, 0)
    convective = _at(w, stick.STIFFNESS_C, j) * slosh
    convective += _at(w, stick.DAMPING_C, j) * _relative(w, j, state, _X_C, LEVER_C, 1)
    moment = _at(w, stick.MOMENT_I, j) * impulsive + _at(w, stick.MOMENT_C, j) * convective
    pressure = _at(w, stick.PRESSURE_I, j) * impulsive + _at(w, stick.PRESSURE_C, j) * convective
    wave = _at(w, stick.WAVE, j) * slosh
    return impulsive, convective, _at(w, state + _X_BASE, j), moment, pressure, wave


@_inlined
def _move(w: Array, j: int, position: int, velocity: float) -> None:
    w[(position + 1) * LANES + j] = velocity
    w[position * LANES + j] += velocity


@_inlined
def _kick(
    w: Array, j: int, state: int, ground: float, now: tuple[float, ...], standing: float
) -> float:
    """Move the masses and the tilt. Returns the velocity of a base without friction.

    ``standing`` is 0 for a tank that has overturned, which stops it where it is.
    """
    push, spin = _at(w, stick.SCALE, j) * ground, _at(w, state + _V_TILT, j)
    w[(state + _DAMPER_BEFORE) * LANES + j] = _relative(w, j, state, _X_I, LEVER_I, 1)
    _move(w, j, state + _X_I, standing * (_at(w, state + _V_I, j) - now[0] - push))
    _move(w, j, state + _X_C, standing * (_at(w, state + _V_C, j) - now[1] - push))
    gain = _at(w, PER_MOMENT, j) * (now[3] - _at(w, state + _RESISTING, j))
    gain -= _at(w, DASHPOT, j) * (1.5 * spin - 0.5 * _at(w, state + _SPIN_BEFORE, j))
    w[(state + _SPIN_BEFORE) * LANES + j] = spin
    _move(w, j, state + _TILT, standing * (spin + gain))
    shear = _at(w, stick.MASS_RATIO_I, j) * now[0] + _at(w, stick.MASS_RATIO_C, j) * now[1]
    return standing * (_at(w, state + _V_BASE, j) + shear - push)


@_inlined
def _standing(w: Array, j: int, squared_tilt: float) -> float:
    return 1.0 if squared_tilt < _at(w, LAST_TILT, j) * _at(w, LAST_TILT, j) else 0.0


@_compiled
def _step_in_line(w: Array, lanes: int, ground: float) -> None:
    for j in range(lanes):
        x, tilt = _outputs(w, j, _FIRST), _squared_tilt(w, j)
        free, grip = _kick(w, j, _FIRST, ground, x, _standing(w, j, tilt)), _at(w, stick.GRIP, j)
        _move(w, j, _FIRST + _X_BASE, free - larger(free if free < grip else grip, -grip))
        _keep(w, _PEAKS, j, x[2] * x[2])
        _keep(w, _PEAKS + 1, j, x[3] * x[3])
        _keep(w, _PEAKS + 2, j, x[4] * x[4])
        _keep(w, _PEAKS + 3, j, x[5] * x[5])
        _keep(w, _TILT_PEAK, j, tilt)


@_compiled
def _step_in_plane(w: Array, lanes: int, ground_x: float, ground_y: float) -> None:
    # As one loop, this has more loads and stores than the compiler will vectorise.
    for j in range(lanes):
        x, y = _outputs(w, j, _FIRST), _outputs(w, j, _SECOND)
        _keep(w, _PEAKS, j, x[2] * x[2] + y[2] * y[2])
        _keep(w, _PEAKS + 1, j, x[3] * x[3] + y[3] * y[3])
        _keep(w, _PEAKS + 2, j, x[4] * x[4] + y[4] * y[4])
        _keep(w, _PEAKS + 3, j, x[5] * x[5] + y[5] * y[5])
        _keep(w, _TILT_PEAK, j, _squared_tilt(w, j))
    for j in range(lanes):
        standing = _standing(w, j, _at(w, _TILT_PEAK, j))
        free = _kick(w, j, _FIRST, ground_x, _outputs(w, j, _FIRST), standing)
        w[_FREE * LANES + j] = free
    for j in range(lanes):
        standing, free_x = _standing(w, j, _at(w, _TILT_PEAK, j)), _at(w, _FREE, j)
        free_y = _kick(w, j, _SECOND, ground_y, _outputs(w, j, _SECOND), standing)
        speed = math.sqrt(free_x * free_x + free_y * free_y)
        left = larger(1.0 - _at(w, stick.GRIP, j) / speed, 0.0)
        _move(w, j, _FIRST + _X_BASE, left * free_x)
        _move(w, j, _SECOND + _X_BASE, left * free_y)


@_compiled
def _record(w: Array, history: Array, step: int) -> None:
    for axis in range(len(history)):
        state = _FIRST + _STATES * axis
        now = _outputs(w, 0, state)
        for output in range(4):
            history[axis, output, step] = now[2 + output]
        rows = (state + _TILT, state + _X_I, state + _X_C, state + _RESISTING, _HEIGHT)
        for output, row in enumerate(rows):
            history[axis, 4 + output, step] = _at(w, row, 0)


@_compiled
def march(
    spokes: Array, anchors: Array, coefficients: Array, ground: Array, substeps: int, history: Array
) -> Array:
    """Peaks of :data:`OUTPUTS`, and the :data:`HISTORY` of the first lane, as the stick's march.

    ``spokes`` and ``anchors`` have the rows cosine, sine and weight. With anchors, the table is
    one spring's force against its lift. With none, it is the base's moment against its tilt.
    """
    given, anchored = min(coefficients.shape[1], LANES), anchors.shape[1] > 0
    lanes = min(-(-given // _VECTOR) * _VECTOR, LANES) if given > _VECTOR // 4 else given
    w = np.zeros(_ROWS * LANES)
    rows = w.reshape(_ROWS, LANES)
    table = np.empty((lanes, (len(coefficients) - COEFFICIENTS) // _INDEX, _INDEX))
    # A segment that ends before it starts sends every lane to the table at the first step.
    springs = np.zeros((spokes.shape[1] if anchored else 1, _HELD * LANES))
    bolts, curve = np.zeros((anchors.shape[1], _HELD * LANES)), springs[0]
    springs[:, :LANES] = bolts[:, :LANES] = 1.0
    for j in range(lanes):
        for row, value in enumerate(coefficients[:, min(j, given - 1)]):
            if row < COEFFICIENTS:
                rows[row, j] = value
            else:
                table[j, (row - COEFFICIENTS) // _INDEX, (row - COEFFICIENTS) % _INDEX] = value
        if anchored:
            rest = -(rows[WEIGHT, j] + rows[HOLD_DOWN, j]) / rows[CONTACT, j]
            rows[_HEIGHT, j] = rows[_REST, j] = rest
    for i in range(ground.shape[1] - 1):
        for k in range(substeps):
            # From rest, leapfrog starts with half a kick.
            after, before = k / substeps, 1.0 - k / substeps if i + k else 0.5
            if anchored:
                _predict_height(w, spokes[2, 0], lanes)
                _follow_spokes(w, table, springs, spokes, lanes)
                _follow_anchors(w, bolts, anchors, lanes)
                _correct_height(w, spokes[2, 0], lanes)
            elif len(ground) == 2:
                _resist_by_curve(w, table, curve, lanes)
            else:
                _resist_in_line(w, table, curve, lanes)
            if history.size:
                _record(w, history, i * substeps + k)
            ground_x = before * ground[0, i] + after * ground[0, i + 1]
            if len(ground) == 2:
                _step_in_plane(w, lanes, ground_x, before * ground[1, i] + after * ground[1, i + 1])
            else:
                _step_in_line(w, lanes, ground_x)
    peaks = np.empty((len(OUTPUTS), given))
    for j in range(given):
        for i in range(len(bolts)):
            rows[_FRACTURED, j] += anchors[2, i] * (bolts[i, _GAP * LANES + j] == _BROKEN)
        for row in range(_PEAKS, _FRACTURED + 1):
            peaks[row - _PEAKS, j] = math.sqrt(rows[row, j]) if row <= _TILT_PEAK else rows[row, j]
        if rows[_FIRST + _V_BASE, j] or rows[_SECOND + _V_BASE, j]:
            peaks[0, j] *= -1.0
    return peaks
