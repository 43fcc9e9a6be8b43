"""The data of the crossed model, and coordinates in which its posterior is easy to sample.

Nothing here changes the posterior. Rough moments only choose, for each effect, between the centred
form, which suits an effect that the data pin down, and the non-centred form, which suits one that
they do not (Gorinova, Moore and Hoffman's partial centring).
"""

from typing import Any

import numpy as np

from uq._types import Array
from uq.fragility.crossed import Crossed


def model_data(crossed: Crossed) -> dict[str, Any]:
    """Arrays for the model, with the log capacities taken about the origin."""
    values, censoring, clusters = (
        crossed.logs - crossed.origin,
        crossed.censoring,
        crossed.recording,
    )
    exact = (censoring == 0).astype(float)
    rows, columns = np.nonzero(censoring)
    data = {
        "exact": exact,
        "row_count": exact.sum(axis=1),
        "column_count": exact.sum(axis=0),
        "row_sum": (exact * values).sum(axis=1),
        "column_sum": (exact * values).sum(axis=0),
        "square_sum": np.array((exact * values**2).sum()),
        "rows": rows.copy(),
        "columns": columns.copy(),
        "bounds": values[rows, columns],
        "sides": censoring[rows, columns].astype(float),
    }
    members = np.eye(clusters.max() + 1)[clusters].T.copy()
    if len(values) > 1:
        sample_centring, record_centring = _centring(values, exact)
        data["sample_centring"], data["contrasts"] = sample_centring, _contrasts(exact.sum(axis=0))
        data["members"], data["record_centring"] = members, np.array(record_centring)
    elif len(members) < len(clusters):
        means = members @ values[0] / members.sum(axis=1)
        within = np.sum((values[0] - means[clusters]) ** 2) / (len(clusters) - len(members))
        share = 1 - within / (2 * means.var() + 1e-4)
        data["members"], data["record_centring"] = members, np.array(max(share, 0.0))
    elif crossed.has_record_effects:
        data["members"], data["record_centring"] = members, np.array(0.5)
    else:
        data["no_effects"] = np.zeros(len(clusters))
    return data


def _centring(values: Array, exact: Array) -> tuple[Array, float]:
    """The share of each effect's precision that comes from the data, roughly."""
    samples, records = values.shape
    by_sample, by_record = values.mean(axis=1), values.mean(axis=0)
    noise = np.var(values - by_sample[:, None] - by_record) + 1e-4
    sample_signal = max(by_sample.var() / noise - 1 / records, 0.0) * exact.sum(axis=1)
    record_signal = max(by_record.var() / noise - 1 / samples, 0.0) * exact.sum(axis=0)
    return sample_signal / (1 + sample_signal), float(
        np.median(record_signal / (1 + record_signal))
    )


def _contrasts(counts: Array) -> Array:
    """An orthonormal basis of the record effects whose mean, weighted by ``counts``, is 0.

    A Householder reflection keeps each basis vector close to one record, and leaves a record with
    no exact observation as a coordinate of its own.
    """
    pivot = int(counts.argmax())
    normal = counts / np.linalg.norm(counts)
    normal[pivot] += 1
    reflection = np.eye(len(counts)) - np.outer(normal, normal) / normal[pivot]
    return np.ascontiguousarray(np.delete(reflection, pivot, axis=1))
