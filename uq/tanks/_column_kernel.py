"""The compiled statics of one column: its section in layers, and from that its backbone.

Compression is positive. The materials follow their monotonic curves.
"""

import math

import numba
import numpy as np

from uq._types import Array

POINTS = 200
# Columns of a sample's numbers.
(
    DIAMETER,
    CORE_DIAMETER,
    BAR_RADIUS,
    BAR_AREA,
    COVER_STRENGTH,
    CORE_STRENGTH,
    COVER_SOFTENING,
    CORE_SOFTENING,
    CONCRETE_MODULUS,
    YIELD_STRENGTH,
    STEEL_MODULUS,
    HARDENING,
    RUPTURE_STRAIN,
    LOAD,
    HEIGHT,
    HINGE,
    SHEAR,
) = range(17)
# Rows of a section's curve.
CURVATURE, MOMENT, CENTRING, YIELDING = range(4)

_LAYERS = 60
_CORE_RESIDUAL, _CONCRETE_YIELD = 0.2, 0.002
# The curvature times the diameter, at the curve's first point and at its last.
_FIRST, _LAST = 5e-5, 0.3
_STRIDE, _CRUSHED = 1e-5, 0.1

_compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc"})


@_compiled
def _below(radius: float, y: float) -> float:
    """The area of a circle from its middle to the height ``y``."""
    s = min(max(y / radius, -1.0), 1.0)
    return radius**2 * (math.asin(s) + s * math.sqrt(1 - s * s))


@_compiled
def _fibres(p: Array, bars: int) -> tuple[Array, Array]:
    """The layers' heights with their areas of cover and of core, and the bars' heights."""
    layers, outer, inner = np.empty((3, _LAYERS)), p[DIAMETER] / 2, p[CORE_DIAMETER] / 2
    for i in range(_LAYERS):
        low, high = outer * (2 * i / _LAYERS - 1), outer * (2 * (i + 1) / _LAYERS - 1)
        layers[0, i], layers[2, i] = (low + high) / 2, _below(inner, high) - _below(inner, low)
        layers[1, i] = _below(outer, high) - _below(outer, low) - layers[2, i]
    steel = np.empty(bars)
    for i in range(bars):
        steel[i] = -p[BAR_RADIUS] * math.cos(2 * math.pi * i / bars)
    return layers, steel


@_compiled
def _forces(
    p: Array, layers: Array, steel: Array, strain: float, curvature: float
) -> tuple[float, float, float, float]:
    """The axial force beyond the load, the moment, and the concrete's own force and moment."""
    force = moment = 0.0
    for row, residual in ((0, 0.0), (1, _CORE_RESIDUAL)):
        strength, softening = p[COVER_STRENGTH + row], p[COVER_SOFTENING + row]
        peak = 2 * strength / p[CONCRETE_MODULUS]
        for i in range(_LAYERS):
            x = max(strain + curvature * layers[0, i], 0.0) / peak
            share = x * (2 - x) if x < 1 else max(1 - softening * peak * (x - 1), residual)
            force += strength * share * layers[1 + row, i]
            moment += strength * share * layers[1 + row, i] * layers[0, i]
    whole, turning = force - p[LOAD], moment
    for y in steel:
        elastic = p[STEEL_MODULUS] * (strain + curvature * y)
        held = min(max(elastic, -p[YIELD_STRENGTH]), p[YIELD_STRENGTH])
        bar = p[BAR_AREA] * (held + p[HARDENING] * (elastic - held))
        whole, turning = whole + bar, turning + bar * y
    return whole, turning, force, moment


@_compiled
def _balance(p: Array, layers: Array, steel: Array, guess: float, curvature: float) -> float:
    """The strain at the centre, nearest to the ``guess``, that carries the load; NaN if none."""
    a, fa = guess, _forces(p, layers, steel, guess, curvature)[0]
    stride = (_STRIDE + 0.005 * curvature * p[DIAMETER]) * (1 if fa < 0 else -1)
    b, fb = a + stride, _forces(p, layers, steel, a + stride, curvature)[0]
    while fa * fb > 0:
        if abs(b) > _CRUSHED + curvature * p[DIAMETER]:
            return math.nan
        a, fa, b = b, fb, b + stride
        fb = _forces(p, layers, steel, b, curvature)[0]
    for _ in range(30):
        if abs(fb) <= 1e-7 * p[LOAD]:
            break
        c = b - fb * (b - a) / (fb - fa)
        fc = _forces(p, layers, steel, c, curvature)[0]
        a, fa = (b, fb) if fc * fb < 0 else (a, fa / 2)
        b, fb = c, fc
    return b


@_compiled
def section(p: Array, bars: int) -> Array:
    """The rows CURVATURE to YIELDING, until a bar breaks or the section drops its load.

    CENTRING is the part of the moment that the axial load gives, and so gives back. YIELDING is
    1 where the outer bar yields or the cover reaches its peak and 0.2%. The last point is repeated
    to the end. A section that the load alone crushes gives NaN.
    """
    layers, steel = _fibres(p, bars)
    rows, before = np.zeros((4, POINTS)), 0.0
    peak = 2 * p[COVER_STRENGTH] / p[CONCRETE_MODULUS]
    strain = _balance(p, layers, steel, 0.0, 0.0)
    if not strain < peak:
        return rows * math.nan
    rows[YIELDING, 0], last, slope = strain / max(peak, _CONCRETE_YIELD), POINTS - 1, 0.0
    for i in range(1, POINTS):
        curvature = _FIRST * (_LAST / _FIRST) ** ((i - 1) / (POINTS - 2)) / p[DIAMETER]
        rise = curvature - rows[CURVATURE, i - 1]
        found = _balance(p, layers, steel, strain + slope * rise, curvature)
        # A long way to the next balance is a fall, and no point of the curve.
        if not abs(found - strain) < 4 * rise * p[DIAMETER]:
            last = i - 1
            break
        strain, slope = found, (found - strain) / rise
        _, moment, concrete, lever = _forces(p, layers, steel, strain, curvature)
        stretch = curvature * p[BAR_RADIUS] - strain
        rows[CURVATURE, i], rows[MOMENT, i] = curvature, moment
        rows[CENTRING, i] = lever * p[LOAD] / max(concrete, p[LOAD])
        rows[YIELDING, i] = max(
            stretch * p[STEEL_MODULUS] / p[YIELD_STRENGTH],
            (strain + curvature * p[DIAMETER] / 2) / max(peak, _CONCRETE_YIELD),
        )
        if stretch >= p[RUPTURE_STRAIN]:
            share, last = (stretch - p[RUPTURE_STRAIN]) / (stretch - before), i
            for row in range(4):
                rows[row, i] -= share * (rows[row, i] - rows[row, i - 1])
            break
        before = stretch
    for i in range(last + 1, POINTS):
        for row in range(4):
            rows[row, i] = rows[row, last]
    return rows


@_compiled
def backbone(p: Array, rows: Array) -> tuple[Array, float]:
    """The chord rotation, the shear, and the shear's part that dissipates; and the yield rotation.

    Up to yield the curvature is integrated along the column. Beyond it, what exceeds the secant is
    spread over the hinge, which reaches into the footing and so turns about the column's end. The
    shear spring is in series, and takes over if it peaks first.
    """
    span, curve = p[HEIGHT] / 2, np.zeros((3, POINTS))
    g1, v1, g2, v2, g3, v3 = p[SHEAR : SHEAR + 6]
    phi, m = rows[CURVATURE], rows[MOMENT]
    area = bent = highest = 0.0
    yielded = give = secant = math.nan
    for i in range(1, POINTS):
        if math.isnan(yielded):
            over = max(rows[YIELDING, i] - 1, 0.0)
            share = 1 - over / (rows[YIELDING, i] - rows[YIELDING, i - 1]) if over else 1.0
            k, top = (
                phi[i - 1] + share * (phi[i] - phi[i - 1]),
                m[i - 1] + share * (m[i] - m[i - 1]),
            )
            middle = (k + phi[i - 1]) * (top + m[i - 1])
            area += (phi[i - 1] * m[i - 1] + middle + k * top) / 6 * (top - m[i - 1])
            give, secant = span * area / top**3, k / top
            if over:
                yielded = give * top + _shear_strain(min(top / span, v2), g1, v1, g2, v2)
        before, bent = bent, give * m[i] + max(phi[i] - secant * m[i], 0.0) * p[HINGE]
        force = m[i] / span
        if force >= v2:
            share = (v2 - curve[1, i - 1]) / (force - curve[1, i - 1])
            bent, lost = before + share * (bent - before), 1 - rows[CENTRING, i] / m[i]
            for j in range(i, POINTS):
                # Close together at first, so that the peak stays sharp.
                along = ((j - i) / max(POINTS - 1 - i, 1)) ** 2
                curve[1, j] = v2 + along * (v3 - v2)
                curve[0, j] = bent - give * span * (v2 - curve[1, j]) + g2 + along * (g3 - g2)
                curve[0, j], curve[2, j] = max(curve[0, j], curve[0, j - 1]), lost * curve[1, j]
            return curve, curve[0, i] if not yielded < curve[0, i] else yielded
        highest = max(highest, force)
        slid = _shear_strain(highest, g1, v1, g2, v2) - (highest - force) * g1 / v1
        curve[0, i], curve[1, i] = max(bent + slid, curve[0, i - 1]), force
        curve[2, i] = force - rows[CENTRING, i] / span
    return curve, curve[0, -1] if math.isnan(yielded) else yielded


@_compiled
def _shear_strain(force: float, g1: float, v1: float, g2: float, v2: float) -> float:
    return g1 * force / v1 if force <= v1 else g1 + (g2 - g1) * (force - v1) / (v2 - v1)


@_compiled
def curves(numbers: Array, bars: int) -> tuple[Array, Array, Array]:
    """For each row of ``numbers``: its section, its backbone and its yield rotation."""
    count = len(numbers)
    sections, backbones = np.empty((count, 4, POINTS)), np.empty((count, 3, POINTS))
    yields = np.empty(count)
    for i in range(count):
        rows = section(numbers[i], bars)
        curve, yields[i] = backbone(numbers[i], rows)
        for j in range(POINTS):
            for row in range(4):
                sections[i, row, j] = rows[row, j]
            for row in range(3):
                backbones[i, row, j] = curve[row, j]
    return sections, backbones, yields
