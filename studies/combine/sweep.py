"""A sweep: the demand over the records, as one input at a time is varied."""

from dataclasses import dataclass

import numpy as np

import uq
from studies.plan.case import Case
from studies.plan.sweep import SweepPlan
from uq._types import Array


@dataclass(frozen=True)
class SweepRow:
    """Quantiles of the demand at one ``value`` of an ``input``; None if any analysis ``failed``."""

    input: str
    value: float
    unit: str
    failed: int
    q16: float | None = None
    median: float | None = None
    q84: float | None = None


@dataclass(frozen=True)
class Sweep:
    """The ``rows`` of a ``demand``, in its ``unit``, at one ``intensity``."""

    demand: str
    unit: str
    intensity: float
    rows: list[SweepRow]


def run_sweep(case: Case, sweep: SweepPlan) -> Sweep:
    """Analyse every value under every record."""
    measure, rows = case.study.analysis.intensity_measure, []
    scales = [np.array([measure.scale_factor(motion, sweep.intensity)]) for motion in case.motions]
    units = {name: number.rule.unit for name, number, _ in case.study.numbers()}
    for name, values in sweep.values.items():
        peaks = [
            np.broadcast_to(_peak(case, {name: values}, *run, sweep.demand), (len(values), 1))
            for run in zip(case.motions, scales, strict=True)
        ]
        for value, found in zip(values.tolist(), np.hstack(peaks), strict=True):
            failed = int((~np.isfinite(found)).sum())
            band = [] if failed else np.quantile(found, [0.16, 0.5, 0.84]).tolist()
            rows.append(SweepRow(name, value, units[name], failed, *band))
    return Sweep(sweep.demand, case.model.demand_units[sweep.demand], sweep.intensity, rows)


def _peak(
    case: Case, values: dict[str, Array], motion: uq.Motion, scales: Array, demand: str
) -> Array:
    """It is infinite for a tank that is lost, whose analysis stops short of its peaks."""
    peaks = case.model(values, motion, scales)
    lost = np.any([peaks[name] >= 1 for name in case.model.loss_demands], axis=0)
    return np.where(lost, np.inf, peaks[demand])
