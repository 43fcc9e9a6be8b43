"""A chaos as a sum of monomials, which is chaospy's form of a polynomial."""

import logging
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import uq
from surrogates.chaos._chaospy import chaospy
from surrogates.chaos.basis import Basis
from surrogates.chaos.polynomials import Polynomials
from surrogates.chaos.regression import Expansion
from surrogates.chaos.terms import Terms, distinct
from uq import InputError
from uq._types import Array

Monomials: TypeAlias = tuple[Terms, Array]
"""Exponents of shape (monomial, input), and coefficients of shape (monomial, output)."""

_EPSILON = float(np.finfo(float).eps)
# Both are shares of an output's standard deviation or of its variance.
_VALUE_ERROR, _VARIANCE_ERROR = 1e-6, 1e-4
_STANDARDISE = "Use to_chaospy(standardised=True), for a polynomial in the standardised inputs."
_log = logging.getLogger(__name__)


def standardised_rows(inputs: uq.Inputs, basis: Basis, rows: Array) -> Array:
    """Points as independent variables of mean 0 and deviation 1, shape (point, input)."""
    offsets, slopes = _standardised_to_germs(inputs, basis)
    return (basis.germs(rows).T - offsets) / np.diag(slopes)


def as_chaospy(
    inputs: uq.Inputs,
    basis: Basis,
    expansion: Expansion,
    rows: Array,
    *,
    standardised: bool,
    single: bool,
) -> Any:
    """The expansion as a polynomial, checked at ``rows``. A ``single`` output has shape ()."""
    used = expansion.coefficients.any(axis=1) | ~expansion.terms.any(axis=1)
    monomials = expansion.terms[used], expansion.coefficients[used]
    if standardised:
        offsets, slopes = _standardised_to_germs(inputs, basis)
    else:
        offsets, slopes = _inputs_to_germs(inputs, basis, monomials[0].any(axis=0))
    # An overflow is refused below, as is any other loss of accuracy.
    with np.errstate(all="ignore"):
        for i, family in enumerate(basis.families):
            monomials = _in_powers(monomials, i, family)
        for i, (offset, slope) in enumerate(zip(offsets, slopes, strict=True)):
            monomials = _substituted(monomials, i, offset, slope)
        points = standardised_rows(inputs, basis, rows) if standardised else rows
        values, sizes = _values_and_sizes(monomials, points)
    exact = basis.evaluate(rows, expansion.terms, expansion.coefficients)
    std = np.linalg.norm(expansion.coefficients[1:], axis=0)
    remedy = "Fit with a lower max_degree." if standardised else _STANDARDISE
    # The second part is the rounding of the chaos itself, which decides for a constant output.
    allowed = _VALUE_ERROR * std + 100 * _EPSILON * np.abs(exact).max(axis=0)
    if not (np.abs(values - exact) <= allowed).all():
        raise InputError(
            "as a sum of monomials this chaos loses its accuracy to rounding, since its degree is "
            f"high or an input varies little about its mean. {remedy}"
        )
    # chaospy squares the polynomial for a variance, which squares the cancellation too.
    if ((_EPSILON * np.mean(sizes**2, axis=0) > _VARIANCE_ERROR * std**2) & (std > 0)).any():
        _log.warning(
            "The polynomial's values are right, but rounding may spoil the variance and the "
            "Sobol' indices that chaospy computes from it. %s",
            "Use the chaos's own std and sobol()." if standardised else _STANDARDISE,
        )
    return chaospy.ndpoly.from_attributes(
        exponents=monomials[0],
        coefficients=list(monomials[1][:, 0] if single else monomials[1]),
        names=tuple(f"q{i}" for i in range(len(inputs))),
        retain_names=True,
    )


def _standardised_to_germs(inputs: uq.Inputs, basis: Basis) -> tuple[Array, Array]:
    """The germs are ``offsets + slopes @ standardised``."""
    offsets, slopes = np.zeros(len(inputs)), np.eye(len(inputs))
    for i, (variable, family) in enumerate(zip(inputs.values(), basis.families, strict=True)):
        if family.scale is not None:
            offsets[i] = (variable.mean - family.centre) / family.scale
            slopes[i, i] = variable.std / family.scale
    return offsets, slopes


def _inputs_to_germs(
    inputs: uq.Inputs, basis: Basis, used: NDArray[np.bool_]
) -> tuple[Array, Array]:
    """The ``used`` germs are ``offsets + slopes @ inputs``, with lower triangular ``slopes``."""
    unmixing = np.tril(np.linalg.inv(np.linalg.cholesky(inputs.correlation.to_numpy())))
    needed = (np.abs(unmixing[used]) > 100 * _EPSILON).any(axis=0)
    centres, scales, curved = np.zeros(len(inputs)), np.ones(len(inputs)), []
    for i, ((name, variable), family) in enumerate(
        zip(inputs.items(), basis.families, strict=True)
    ):
        if family.scale is not None:
            centres[i], scales[i] = family.centre, family.scale
        elif _is_normal(variable):
            centres[i], scales[i] = variable.mean, variable.std
        elif needed[i]:
            curved.append(name)
    if curved:
        raise InputError(
            f"this chaos is a polynomial in the normal score of {', '.join(curved)}, as for any "
            "input that is lognormal, heavy-tailed, or correlated and not normal. So it is no "
            f"polynomial in the inputs. {_STANDARDISE}"
        )
    slopes = unmixing * needed / scales
    return -slopes @ centres, slopes


def _is_normal(variable: uq.Distribution) -> bool:
    scores = np.linspace(-8.0, 8.0, 17)
    with np.errstate(all="ignore"):
        scaled = (variable.from_normal(scores) - variable.mean) / variable.std
    return bool(np.allclose(scaled, scores, rtol=0, atol=1e-8))


def _in_powers(monomials: Monomials, i: int, family: Polynomials) -> Monomials:
    """The sum with the orthonormal polynomials of input ``i`` written out in powers of its germ."""
    exponents, coefficients = monomials
    degree = int(exponents[:, i].max())
    shift, root = family.recurrence[0], np.sqrt(family.recurrence[1])
    powers = np.zeros((degree + 2, degree + 1))
    powers[1, 0] = 1.0
    for k in range(degree):
        raised = np.roll(powers[k + 1], 1)
        powers[k + 2] = (raised - shift[k] * powers[k + 1] - root[k] * powers[k]) / root[k + 1]
    factors = powers[exponents[:, i] + 1]
    term, power = np.nonzero(factors)
    expanded = exponents[term]
    expanded[:, i] = power
    return _collected([(expanded, coefficients[term] * factors[term, power, None])])


def _substituted(monomials: Monomials, i: int, offset: float, slope: Array) -> Monomials:
    """The sum with ``offset + slope @ variables`` in place of variable ``i``, by Horner's rule."""
    exponents, coefficients = monomials
    steps = np.eye(len(slope), dtype=np.intp)
    total = exponents[:0], coefficients[:0]
    for power in range(exponents[:, i].max(), -1, -1):
        chosen = exponents[:, i] == power
        parts = [(total[0] + steps[j], total[1] * slope[j]) for j in np.flatnonzero(slope)]
        parts += [(total[0], total[1] * offset)] if offset else []
        total = _collected([*parts, (exponents[chosen] - power * steps[i], coefficients[chosen])])
    return total


def _collected(parts: list[Monomials]) -> Monomials:
    exponents, coefficients = map(np.concatenate, zip(*parts, strict=True))
    exponents, places = distinct(exponents)
    sums = np.zeros((len(exponents), coefficients.shape[1]))
    np.add.at(sums, places, coefficients)
    return exponents, sums


def _values_and_sizes(monomials: Monomials, points: Array) -> tuple[Array, Array]:
    """The sum at ``points``, and the sum of its monomials' sizes; shape (point, output)."""
    values, sizes = np.zeros((2, len(points), monomials[1].shape[1]))
    for exponents, coefficients in zip(*monomials, strict=True):
        term = np.prod(points**exponents, axis=1)[:, None] * coefficients
        values, sizes = values + term, sizes + np.abs(term)
    return values, sizes
