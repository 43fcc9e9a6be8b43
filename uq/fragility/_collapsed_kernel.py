"""A collapsed Gibbs sampler for the crossed model of docs/statistics.md.

    y[i, j] = m[i] + r[j] + e[i, j],    m[i] ~ N(centre, sample_sd^2),    e ~ N(0, residual_sd^2)
    r ~ N(0, record_sd^2 K), where K is 1 on its diagonal and rho inside a recording
    centre ~ N(0, centre_spread^2), the three deviations are half-normal, and rho is uniform

The model is Gaussian but for its censoring, and a sweep has four steps.

1. With the censored cells integrated out, Metropolis steps move the effects that have few exact
   cells, and the residual. They would otherwise be tied to the values drawn in step 2.
2. Each censored cell is drawn from its truncated normal, which completes the table.
3. With all effects integrated out, the table splits into three independent parts: the contrasts
   between its rows, its residuals, and its column means c. Slice steps draw the variances.
4. The centre and all effects are drawn exactly.

The column means are c = g + r + (mean residuals), where g is the mean of m. The last two terms have
the covariance D = record_sd^2 K + s I, with s = residual_sd^2 / samples. D has a block for each
recording, so it is inverted in closed form whatever the recordings' sizes.

One sample has no sample effect, and rho = 1.

The loops are written out, since numba takes several times as long to compile array expressions.
"""

import math
from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from uq._types import Array

# A chain's state is one array: the logarithms of three deviations and the logit of rho, then the
# centre, then m, and then r.
SAMPLE, RECORD, EXCESS, CORRELATION, CENTRE, EFFECTS = range(6)
# Step 1 is worth its time where less than this share of the cells is exact.
_FEW_EXACT = 0.4
_SLICE_WIDTH, _SLICE_STEPS = 1.0, 40
_inner = numba.njit(nogil=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")
_outer = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")


class Constants(NamedTuple):
    """The table's size and its priors. A scale of 0 says that the model has no such deviation."""

    samples: int
    records: int
    centre_spread: float
    sample_scale: float
    record_scale: float
    excess_scale: float
    residual_floor: float


class Summary(NamedTuple):
    """A complete table's sums of squares: between its rows, of its residuals, and of its column
    means within their recordings.
    """

    between_rows: float
    residuals: float
    within_recordings: float


@_outer
def run(
    constants: Constants,
    values: Array,
    sides: Array,
    recording: NDArray[np.intp],
    state: Array,
    rng: np.random.Generator,
    sweeps: int,
    draws: Array,
) -> None:
    """Move the state in place, and copy it into the next row of ``draws`` after so many sweeps.

    ``values`` has each censored cell at its bound. ``sides`` is 1 where the true value is above
    the bound, -1 where it is below, and otherwise 0.
    """
    samples, records = constants.samples, constants.records
    m, r = state[EFFECTS : EFFECTS + samples], state[EFFECTS + samples :]
    # There are at most as many recordings as records, and the others have the size 0.
    rows, columns, means, sizes = (
        np.zeros(samples),
        np.zeros(records),
        np.zeros(records),
        np.zeros(records),
    )
    exact_by_sample, exact_by_record, exact = np.zeros(samples), np.zeros(records), 0.0
    for j in range(records):
        sizes[recording[j]] += 1
        for i in range(samples):
            if sides[i, j] == 0:
                exact_by_sample[i] += 1
                exact_by_record[j] += 1
                exact += 1
    summary = Summary(0.0, 0.0, 0.0)
    for sweep in range(len(draws) * sweeps):
        if exact < samples * records or sweep == 0:
            _move_samples(constants, values, sides, exact_by_sample, state, m, r, rng)
            _move_records(constants, values, sides, exact_by_record, recording, state, m, r, rng)
            _move_residual(constants, values, sides, exact, state, m, r, rng)
            noise = math.sqrt(_variances(constants, state)[3])
            between_rows, residuals = _complete(values, sides, m, r, noise, rows, columns, rng)
            summary = Summary(
                between_rows, residuals, _by_recording(columns, recording, sizes, means)
            )
        for index in range(CENTRE):
            if _scale(constants, index) > 0:
                _slice_step(constants, state, index, summary, means, sizes, rng)
        _draw_effects(constants, state, m, r, rows, columns, recording, means, sizes, rng)
        for index in range(len(state) if (sweep + 1) % sweeps == 0 else 0):
            draws[sweep // sweeps, index] = state[index]


@_inner
def _scale(constants: Constants, index: int) -> float:
    """That of a deviation's prior. The model has a correlation if it has a sample effect."""
    if index == RECORD:
        return constants.record_scale
    return constants.excess_scale if index == EXCESS else constants.sample_scale


@_inner
def _variances(constants: Constants, state: Array) -> tuple[float, float, float, float]:
    """Those of a sample, of a recording, of a component inside its recording, and of a residual."""
    sample, record, own_share = 0.0, 0.0, 0.0
    if constants.sample_scale > 0:
        sample, own_share = math.exp(2 * state[SAMPLE]), 1 / (1 + math.exp(state[CORRELATION]))
    if constants.record_scale > 0:
        record = math.exp(2 * state[RECORD])
    residual = math.exp(2 * state[EXCESS]) + constants.residual_floor * constants.residual_floor
    return sample, record * (1 - own_share), record * own_share, residual


@_inner
def _square(x: float) -> float:
    return x * x


@_inner
def _log_prior(constants: Constants, index: int, value: float) -> float:
    """Of the logarithm of a half-normal deviation, or of the logit of a uniform correlation."""
    if index == CORRELATION:
        return -abs(value) - 2 * math.log1p(math.exp(-abs(value)))
    return value - _square(math.exp(value) / _scale(constants, index)) / 2


@_inner
def _log_cell(z: float, side: float) -> float:
    """The log likelihood of a cell whose mean is z deviations above its value or its bound.

    That of an exact cell lacks the logarithm of the deviation.
    """
    if side == 0:
        return -z * z / 2
    z *= side
    if z < -30:
        # erfc underflows here, and the asymptotic series takes over.
        return -z * z / 2 - math.log(-z * math.sqrt(2 * math.pi)) - 1 / (z * z)
    return 0.0 if z > 7 else math.log(math.erfc(-z / math.sqrt(2)) / 2)


@_inner
def _move_samples(
    constants: Constants,
    values: Array,
    sides: Array,
    exact: Array,
    state: Array,
    m: Array,
    r: Array,
    rng: np.random.Generator,
) -> None:
    """Step 1. No proposal's width depends on the value that it moves, so each is symmetric."""
    sample, _, _, residual = _variances(constants, state)
    noise = math.sqrt(residual)
    for i in range(len(m)):
        if sample > 0 and exact[i] < _FEW_EXACT * len(r):
            new = m[i] + 2 * _normal(rng) / math.sqrt(1 / sample + exact[i] / residual)
            gain = (_square(m[i] - state[CENTRE]) - _square(new - state[CENTRE])) / (2 * sample)
            for j in range(len(r)):
                gain += _log_cell((new + r[j] - values[i, j]) / noise, sides[i, j])
                gain -= _log_cell((m[i] + r[j] - values[i, j]) / noise, sides[i, j])
            if gain > -_exponential(rng):
                m[i] = new


@_inner
def _move_records(
    constants: Constants,
    values: Array,
    sides: Array,
    exact: Array,
    recording: NDArray[np.intp],
    state: Array,
    m: Array,
    r: Array,
    rng: np.random.Generator,
) -> None:
    _, shared, own, residual = _variances(constants, state)
    noise = math.sqrt(residual)
    for j in range(len(r)):
        if own > 0 and exact[j] < _FEW_EXACT * len(m):
            # The prior of this effect, given those of the recording's other components.
            others, total = 0.0, 0.0
            for other in range(len(r)):
                if other != j and recording[other] == recording[j]:
                    others, total = others + 1, total + r[other]
            pull = shared / (own + others * shared)
            mean, variance = pull * total, own + own * pull
            new = r[j] + 2 * _normal(rng) / math.sqrt(1 / variance + exact[j] / residual)
            gain = (_square(r[j] - mean) - _square(new - mean)) / (2 * variance)
            for i in range(len(m)):
                gain += _log_cell((m[i] + new - values[i, j]) / noise, sides[i, j])
                gain -= _log_cell((m[i] + r[j] - values[i, j]) / noise, sides[i, j])
            if gain > -_exponential(rng):
                r[j] = new


@_inner
def _move_residual(
    constants: Constants,
    values: Array,
    sides: Array,
    exact: float,
    state: Array,
    m: Array,
    r: Array,
    rng: np.random.Generator,
) -> None:
    if exact < _FEW_EXACT * len(m) * len(r):
        old, noise = state[EXCESS], math.sqrt(_variances(constants, state)[3])
        state[EXCESS] += 1.5 * _normal(rng) / math.sqrt(exact)
        other, index = math.sqrt(_variances(constants, state)[3]), np.intp(EXCESS)
        gain = _log_prior(constants, index, state[index]) - _log_prior(constants, index, old)
        gain += exact * math.log(noise / other)
        for i in range(len(m)):
            for j in range(len(r)):
                gain += _log_cell((m[i] + r[j] - values[i, j]) / other, sides[i, j])
                gain -= _log_cell((m[i] + r[j] - values[i, j]) / noise, sides[i, j])
        if not gain > -_exponential(rng):
            state[EXCESS] = old


@_inner
def _complete(
    values: Array,
    sides: Array,
    m: Array,
    r: Array,
    noise: float,
    rows: Array,
    columns: Array,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """Step 2. It fills in the ``columns``' means, and the ``rows``' means about their own mean.

    It gives the sums of squares between the rows, and of the residuals.
    """
    mean, squares, between_rows = 0.0, 0.0, 0.0
    for j in range(len(r)):
        columns[j] = 0.0
    for i in range(len(m)):
        total = 0.0
        for j in range(len(r)):
            value, side = values[i, j], sides[i, j]
            if side != 0:
                beyond = _normal_above(side * (value - m[i] - r[j]) / noise, rng)
                value = m[i] + r[j] + side * noise * beyond
            total, squares = total + value, squares + value * value
            columns[j] += value
        rows[i] = total / len(r)
        mean += rows[i] / len(m)
    for i in range(len(m)):
        rows[i] -= mean
        between_rows += len(r) * _square(rows[i])
    for j in range(len(r)):
        columns[j] /= len(m)
        squares -= len(m) * _square(columns[j])
    return between_rows, squares - between_rows


@_inner
def _by_recording(columns: Array, recording: NDArray[np.intp], sizes: Array, means: Array) -> float:
    """Fill in each recording's mean of the columns, and give the sum of squares about those."""
    squares = 0.0
    for j in range(len(columns)):
        means[j] = 0.0
    for j in range(len(columns)):
        means[recording[j]] += columns[j] / sizes[recording[j]]
    for j in range(len(columns)):
        squares += _square(columns[j] - means[recording[j]])
    return squares


@_inner
def _normal(rng: np.random.Generator) -> float:
    return rng.standard_normal()


@_inner
def _uniform(rng: np.random.Generator) -> float:
    return rng.random()


@_inner
def _exponential(rng: np.random.Generator) -> float:
    return -math.log1p(-_uniform(rng))


@_inner
def _normal_above(bound: float, rng: np.random.Generator) -> float:
    """A standard normal above the bound. In the tail, by rejection from an exponential."""
    z, accepted = 0.0, False
    while not accepted:
        if bound < 0:
            z = _normal(rng)
            accepted = z > bound
        else:
            rate = (bound + math.sqrt(bound * bound + 4)) / 2
            z = bound + _exponential(rng) / rate
            accepted = _square(z - rate) / 2 < _exponential(rng)
    return z


@_inner
def _integrated(
    constants: Constants, state: Array, summary: Summary, means: Array, sizes: Array
) -> tuple[float, float, float]:
    """The log likelihood of a complete table with all effects integrated out, up to a constant.

    With it come the mean and the precision of g, given the table.
    """
    samples, records = constants.samples, constants.records
    sample, shared, own, residual = _variances(constants, state)
    inside, of_rows = own + residual / samples, residual + records * sample
    of_g = _square(constants.centre_spread) + sample / samples
    deviance = (samples - 1) * math.log(of_rows) + summary.between_rows / of_rows
    deviance += (samples - 1) * (records - 1) * math.log(residual) + summary.residuals / residual
    precision, pull, recordings = 1 / of_g, 0.0, 0
    while recordings < records and sizes[recordings] > 0:
        weight = 1 / (shared + inside / sizes[recordings])
        precision, pull = precision + weight, pull + weight * means[recordings]
        deviance += weight * _square(means[recordings]) - math.log(weight)
        recordings += 1
    deviance += (records - recordings) * math.log(inside) + summary.within_recordings / inside
    deviance += math.log(of_g * precision) - pull * pull / precision
    return -deviance / 2, pull / precision, precision


@_inner
def _slice_step(
    constants: Constants,
    state: Array,
    index: int,
    summary: Summary,
    means: Array,
    sizes: Array,
    rng: np.random.Generator,
) -> None:
    """Step 3 for one entry, by stepping out and shrinking (Neal 2003). It needs no tuning."""

    def log_density(value: float) -> float:
        state[index] = value
        likelihood = _integrated(constants, state, summary, means, sizes)[0]
        return likelihood + _log_prior(constants, index, value)

    start = state[index]
    level, low = log_density(start) - _exponential(rng), start - _SLICE_WIDTH * _uniform(rng)
    high, down = low + _SLICE_WIDTH, int(_SLICE_STEPS * _uniform(rng))
    up = _SLICE_STEPS - 1 - down
    while down > 0 and log_density(low) > level:
        low, down = low - _SLICE_WIDTH, down - 1
    while up > 0 and log_density(high) > level:
        high, up = high + _SLICE_WIDTH, up - 1
    value = low + (high - low) * _uniform(rng)
    while not (log_density(value) >= level or value == start):
        low, high = (value, high) if value < start else (low, value)
        value = low + (high - low) * _uniform(rng)


@_inner
def _draw_effects(
    constants: Constants,
    state: Array,
    m: Array,
    r: Array,
    rows: Array,
    columns: Array,
    recording: NDArray[np.intp],
    means: Array,
    sizes: Array,
    rng: np.random.Generator,
) -> None:
    """Step 4: g, then each recording's effect, each record's, the centre, and the samples'."""
    sample, shared, own, residual = _variances(constants, state)
    _, mean, precision = _integrated(constants, state, Summary(0.0, 0.0, 0.0), means, sizes)
    g, s = mean + _normal(rng) / math.sqrt(precision), residual / len(m)
    of_recording = np.zeros(len(r))
    for block in range(len(r)):
        if sizes[block] > 0:
            of_recording[block] = _shrunk(means[block] - g, shared, (own + s) / sizes[block], rng)
    for j in range(len(r)):
        common = of_recording[recording[j]]
        r[j] = common + _shrunk(columns[j] - g - common, own, s, rng)
    state[CENTRE] = _shrunk(g, _square(constants.centre_spread), sample / len(m), rng)
    shift = g
    for i in range(len(m)):
        m[i] = _shrunk(rows[i], sample, residual / len(r), rng)
        shift -= m[i] / len(m)
    for i in range(len(m)):
        m[i] += shift


@_inner
def _shrunk(seen: float, prior: float, noise: float, rng: np.random.Generator) -> float:
    """A draw of a normal about 0 with the ``prior`` variance, which was seen with this noise."""
    share = prior / (prior + noise)
    return share * seen + math.sqrt(share * noise) * _normal(rng)
