"""The rough time that a study takes."""

import numpy as np

import uq
from studies.models.tank.model import TankModel
from studies.plan.prepare import Plan

# Rough costs in seconds, from the machine named in docs/performance.md.
_PER_STEP = 1.5e-9
_PER_ROCKING_STEP = 12e-9
_PER_SPRING_STEP = 3e-9
_PER_FRAME_STEP = 15e-9
_PER_ROOF = 2e-3
_PER_SHELL_HISTORY, _PER_SHELL = 0.012, 0.2
_PER_FITTED_CELL = 3e-7
START_AND_REPORT = 30.0
# A tank's work beside its analyses, and compiling several fits with the report.
PER_TANK, FITS_AND_REPORT = 1.0, 60.0
_LEARNING = {"direct": 0.0, "chaos": 3.0, "gaussian_process": 15.0, "active": 30.0}


def work_seconds(plan: Plan, workers: int) -> float:
    """The rough time of the analyses and the fits."""
    samples, records, _ = plan.shape
    fit = plan.study.fit
    cells = (len(plan.study.states) + len(plan.study.unions)) * samples * records
    fitting = _PER_FITTED_CELL * cells * fit.chains * (fit.draws + fit.tune)
    fitting *= plan.selected is None
    analysing = plan.analyses * analysis_seconds(plan) / (workers if plan.model.thread_safe else 1)
    learning = _LEARNING[plan.study.analysis.method]
    return analysing + learning + fitting / min(workers, fit.chains)


def analysis_seconds(plan: Plan) -> float:
    """The rough cost of one analysis, on one core."""
    if not isinstance(plan.model, TankModel):
        return plan.model.seconds
    roof, part = plan.model.study.tank.floating_roof, plan.model.part
    waves = 0.0
    if roof and roof.large_deflection and part != "base":
        waves = _PER_ROOF * (roof.modes / 8) ** 4 * len(plan.motions[0].components) ** 1.5
    return waves + (0.0 if part == "waves" else _base_seconds(plan, plan.model))


def _base_seconds(plan: Plan, model: TankModel) -> float:
    if (tank := model.tank({})).rocking:
        rocker, anchors = uq.Rocker.from_tank(tank), tank.rocking.anchors
        cost = _PER_SPRING_STEP * (tank.rocking.spokes + anchors.count) if anchors else 0.0
        steps = np.mean([m.acceleration.size * rocker.substeps(m.dt) for m in plan.motions])
        return (_PER_ROCKING_STEP + cost / 2) * float(steps)
    if tank.frame:
        elevated = uq.Elevated.from_tank(tank)
        sizes = [one.acceleration.size * elevated.substeps(one.dt) for one in plan.motions]
        return _PER_FRAME_STEP * float(np.mean(sizes))
    if tank.shell:
        walls = np.prod(model.tanks(plan.design).shape) / np.prod(plan.shape[:2])
        return float(_PER_SHELL_HISTORY + _PER_SHELL * walls) / plan.shape[2]
    stick = uq.Stick.from_tank(model.tanks(plan.design))
    steps = np.mean([m.acceleration.size * stick.substeps(m.dt).mean() for m in plan.motions])
    return _PER_STEP * float(steps) / (plan.shape[2] if stick.friction is None else 1)
