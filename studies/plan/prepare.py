"""Everything that can be read, drawn and checked before the long work starts."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import NDArray

import uq
from studies.file.catalogue import locate
from studies.file.model_study import ModelStudy
from studies.file.reader import parse_study
from studies.file.schema import Study, of_capacity
from studies.file.shaking_section import Motions
from studies.file.tank_study import TankStudy
from studies.models.solvers.expensive import Expensive, prepare_expensive
from studies.models.tank.model import TankModel, model_part, require_refinable
from studies.models.user import UserModel, load_model, never_run
from studies.plan.sampling import Training, design_inputs, draw_design, draw_hazard, draw_training
from studies.running.work import Work
from uq import InputError
from uq.fragility.hierarchical import LEAST_RECORDINGS
from uq.limits import ANALYSES
from uq.motions.coverage import filtered_at
from uq.motions.folder import RecordFolder
from uq.motions.selection.matching import Selection
from uq.remedies import as_keys
from uq.text_files import read_text

AnyStudy = TypeVar("AnyStudy", bound=Study)


class Seeds(NamedTuple):
    """One seed for each stage, all derived from the study's."""

    design: int
    hazard: int
    fit: int
    risk: int
    training: int
    surrogate: int
    ranking: int
    population: int
    evidence: int
    decisions: int
    selection: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A study that is ready to run.

    ``notices`` say what was set aside while reading it. ``left_out`` names the motions that were
    not valid at its longest period. For stripes, ``selected`` says which motions each level takes,
    and ``selections`` holds any sets that were matched to a target. With no ``run_code``, the
    user's function has not been imported, and the plan can only be described.
    """

    path: Path
    text: str
    study: Study
    seed: int
    seeds: Seeds
    model: TankModel | UserModel
    motions: tuple[uq.Motion, ...]
    inputs: uq.Inputs | None
    design: xr.Dataset
    training: Training | None
    hazard: uq.HazardBranches
    notices: tuple[str, ...]
    left_out: tuple[str, ...]
    selected: NDArray[np.bool_] | None = None
    selections: tuple[Selection, ...] = ()
    expensive: Expensive | None = None
    run_code: bool = True
    work: Work = field(default_factory=Work)

    @property
    def title(self) -> str:
        """The study's title, or its file's name."""
        return self.study.title or self.path.name

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of samples, records and levels."""
        return self.design.sizes["sample"], len(self.motions), len(self.study.analysis.levels)

    @property
    def analyses(self) -> int:
        """The number of combinations of sample, record and level that the model really runs."""
        (samples, records, levels), settings = self.shape, self.study.analysis
        if settings.method == "active":
            return min(settings.budget, (samples if self.response_inputs else 1) * records * levels)
        if self.training:
            samples = settings.training_samples + settings.validation_samples
        elif self.one_response:
            samples = 1
        return samples * (records * levels if self.selected is None else int(self.selected.sum()))

    @property
    def one_response(self) -> bool:
        """Whether only capacities are uncertain, so that one tank's response serves all samples."""
        if self.expensive:
            return not self.response_inputs
        return isinstance(self.model, TankModel) and not self.model.tanks(self.design).shape

    @property
    def response_inputs(self) -> list[str]:
        """The uncertain inputs that are no capacities."""
        return [str(name) for name in self.design if not of_capacity(str(name))]


def prepare(study: str | PathLike[str], *, seed: int | None = None, run_code: bool = True) -> Plan:
    """Read and check a study with all its files. ``seed`` replaces the study's own."""
    if seed is not None and not (isinstance(seed, Integral) and 0 <= seed < 2**63):
        raise InputError(f"the seed must be a whole number from 0 to 2^63 - 1, not {seed}.")
    path = locate(study)
    parsed = parse_study(text := read_text(path), path)
    try:
        seed = parsed.analysis.seed if seed is None else seed
        return plan_for(parsed, path, text, seed, run_code=run_code)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def plan_for(
    parsed: TankStudy | ModelStudy, path: Path, text: str, seed: int, *, run_code: bool
) -> Plan:
    """The plan of a study that has been read from ``path``."""
    seeds = Seeds(*np.random.SeedSequence(seed).generate_state(len(Seeds._fields)).tolist())
    hazard = draw_hazard(parsed, path.parent, seeds.hazard)
    if parsed.by_cases:
        # Each case leaves out its own records, and has its own design levels.
        (motions, notices), left_out = _motions(parsed, path.parent), tuple[str, ...]()
        parsed = _with_design_levels(parsed, hazard) if parsed.single_stripe else parsed
    else:
        parsed, motions, left_out, notices = shaken(parsed, path.parent, hazard)
    require_memory(parsed, len(motions))
    inputs = design_inputs(parsed)
    design = draw_design(parsed, inputs, len(motions), seeds.design)
    training = draw_training(parsed, inputs, seeds.training)
    if isinstance(parsed, TankStudy):
        model: TankModel | UserModel = tank_model(parsed, design, training, motions)
    elif run_code and not parsed.run_by_run:
        model = load_model(parsed, path.parent, design, motions[0])
    else:
        model = UserModel(parsed, never_run)
    return Plan(
        path=path,
        text=text,
        study=parsed,
        seed=seed,
        seeds=seeds,
        model=model,
        motions=motions,
        inputs=inputs,
        design=design,
        training=training,
        hazard=hazard,
        notices=notices,
        left_out=left_out,
        expensive=prepare_expensive(parsed, path, run_code=run_code),
        run_code=run_code,
    )


def shaken(
    study: AnyStudy, folder: Path, hazard: uq.HazardBranches, part_of: Sequence[str] = ()
) -> tuple[AnyStudy, tuple[uq.Motion, ...], tuple[str, ...], tuple[str, ...]]:
    """The study with its design levels, its motions, those left out, and notices.

    A case is ``part_of`` states of the whole study, and is analysed at their levels too.
    """
    motions, notices = _motions(study, folder)
    notices += tuple(notice for curve in hazard.curves for notice in curve.notices)
    left_out: tuple[str, ...] = ()
    if study.motions.filtered == "leave_out":
        period = longest_period(study)
        left_out = tuple(motion.name for motion in motions if filtered_at(motion, period))
        motions = tuple(motion for motion in motions if not filtered_at(motion, period))
        if (count := len({motion.recording for motion in motions})) < LEAST_RECORDINGS:
            raise InputError(
                f"motions.filtered: only {count} recording(s) are valid at {period:.3g} s, and "
                f'{LEAST_RECORDINGS} are needed. Give other records, or use "flag".'
            )
    return _with_design_levels(study, hazard, part_of), motions, left_out, notices


def _with_design_levels(
    study: AnyStudy, hazard: uq.HazardBranches, part_of: Sequence[str] = ()
) -> AnyStudy:
    if not study.decisions:
        return study
    analysis = study.analysis
    analysis = analysis.model_copy(update={"levels": ()}) if study.single_stripe else analysis
    for name in (*study.decided, *study.decisions.states, *part_of):
        level = design_intensity(study, hazard, name)
        if not np.isclose(analysis.levels, level, rtol=1e-9, atol=0).any():
            analysis = analysis.with_levels([level])
    return study.model_copy(update={"analysis": analysis})


def longest_period(study: Study) -> float:
    """That of the measure, of a frame, or of sloshing if a wave matters, at the median inputs."""
    periods = [study.analysis.intensity_measure.longest_period]
    if isinstance(study, TankStudy):
        try:
            model = TankModel(study)
            periods += [model.period] if study.tank.frame else []
            periods += (
                [] if model_part(study) == "base" else [float(model.tank({}).sloshing_period)]
            )
        except InputError as error:
            raise InputError(f"tank.{error}") from None
    return max(filter(np.isfinite, periods))


def design_intensity(study: Study, hazard: uq.HazardBranches, name: str) -> float:
    """The design level of the state ``name``, from the mean hazard."""
    period = study.targets(name)[0]
    if (level := hazard.intensity_at(return_period=period)) is None:
        raise InputError(
            f"decisions: no shaking comes as often as once in {period:g} years. Give a longer "
            "return_period."
        )
    return level


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _motions(study: Study, folder: Path) -> tuple[tuple[uq.Motion, ...], tuple[str, ...]]:
    with as_keys("motions", single_motions='motions.components = "single"'):
        return _read_motions(study.motions, folder)


def _read_motions(settings: Motions, folder: Path) -> tuple[tuple[uq.Motion, ...], tuple[str, ...]]:
    try:
        if settings.folder is None:
            found = RecordFolder(uq.p695_records(str(settings.set)), ())
        else:
            found = uq.read_folder(folder / settings.folder, dt=settings.dt, units=settings.units)
        records = [
            replace(record, lowest_usable_frequency=settings.lowest_usable_frequency)
            if record.lowest_usable_frequency is None
            else record
            for record in found.records
        ]
        group = uq.paired_motions if settings.components == "pair" else uq.single_motions
        motions = group(records, verticals=found.verticals if settings.vertical else ())
        if wanted := settings.count:
            if wanted > len(motions):
                raise InputError(f"count is {wanted}, but there are {len(motions)}. Lower it.")
            motions = tuple(
                motions[(2 * i + 1) * len(motions) // (2 * wanted)] for i in range(wanted)
            )
        for record in records:
            uq.IntensityMeasure("PGA").scale_factor(record, 1.0)
        if (count := len({motion.recording for motion in motions})) < LEAST_RECORDINGS:
            raise InputError(
                f"{count} recording(s) cannot show the scatter between records. "
                f"Give at least {LEAST_RECORDINGS}, and better 20 or more."
            )
    except InputError as error:
        raise InputError(f"motions: {error}") from None
    alone = [motion.name for motion in motions if not motion.vertical]
    if 0 < len(alone) < len(motions):
        return motions, (
            *found.notices,
            f"{len(alone)} of {len(motions)} motions have no vertical component, and are analysed "
            f"without one: {', '.join(alone)}. Add them, or set motions.vertical = false.",
        )
    return motions, found.notices


def tank_model(
    study: TankStudy, design: xr.Dataset, training: Training | None, motions: tuple[uq.Motion, ...]
) -> TankModel:
    """The model, if every tank that it will be asked for is possible."""
    model = TankModel(study, vertical=any(motion.vertical for motion in motions))
    try:
        if (tanks := model.tanks(design)).frame:
            uq.Elevated.from_tank(tanks)
        if training:
            model.tanks(training.design)
        if (nominal := model.tank({})).rocking:
            _require_standing(nominal)
    except InputError as error:
        raise InputError(f"tank.{error}") from None
    require_refinable(model)
    return model


def _require_standing(tank: uq.Tank) -> None:
    try:
        uq.Spokes.from_tank(tank)
    except InputError as error:
        raise InputError(f"base.{error}") from None


def require_memory(study: Study, records: int, fills: int = 1) -> None:
    """Refuse a study that this machine cannot hold, at this many filling levels."""
    with as_keys("fit"):
        uq.Effort(**study.fit.model_dump())
    count = fills * study.analysis.samples * records * len(study.analysis.levels)
    ANALYSES.require(count, "analysis: with its samples, records and levels, the study")
    if not hasattr(os, "sysconf"):
        return
    draws, states = study.fit.draws * study.fit.chains, len(study.states) + len(study.unions)
    # Numbers held for each sample: demands with their temporaries, then draws and rates.
    numbers = 20 * records * len(study.analysis.levels) + draws * (4 * states + 8)
    needed = 8 * fills * numbers * study.analysis.samples
    if needed > (present := os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")):
        key = "fit.draws" if study.fit.draws > 10 * study.analysis.samples else "analysis.samples"
        raise InputError(
            f"{key}: this study needs about {needed / 1e9:,.0f} GB of memory, and the machine has "
            f"{present / 1e9:.0f} GB. Lower analysis.samples, analysis.levels or fit.draws."
        )
