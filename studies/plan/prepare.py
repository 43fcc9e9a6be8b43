"""A study as a whole, in the form of one case, from which all its cases are derived."""

import os
from collections.abc import Iterable
from numbers import Integral
from os import PathLike

import numpy as np

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.file.study import Source, Study, source_of
from studies.models.kinds import model_of
from studies.notices import CaseKey
from studies.plan.case import Case, Seeds, design_level
from studies.plan.hazard import hazard_notices, read_hazard
from studies.plan.records import read_motions, valid_motions
from studies.plan.sampling import design_inputs, draw_design, draw_training
from uq import InputError
from uq.limits import ANALYSES
from uq.remedies import as_keys


def prepare(
    study: Study | str | PathLike[str], *, seed: int | None = None, run_code: bool = True
) -> Case:
    """The study as given, with its records, hazard and samples. ``seed`` replaces its own."""
    whole_number = isinstance(seed, Integral) and not isinstance(seed, bool)
    if seed is not None and not (whole_number and 0 <= seed < 2**63):
        raise InputError(f"the seed must be a whole number from 0 to 2^63 - 1, not {seed!r}.")
    source = source_of(study)
    with prefixed(f"{source.name}: "):
        seed = source.settings.analysis.seed if seed is None else int(seed)
        return whole_case(source, "", seed, run_code=run_code)


def whole_case(source: Source, alternative: str, seed: int, *, run_code: bool) -> Case:
    """That of the study as given, or of the ``alternative`` of this name."""
    study = source.alternatives[alternative][1] if alternative else source.settings
    seeds = Seeds(*np.random.SeedSequence(seed).generate_state(len(Seeds._fields)).tolist())
    (hazard, site), left_out = read_hazard(study, source.folder, seeds.hazard), tuple[str, ...]()
    motions, notices = read_motions(study, source.folder)
    # Where there are several cases, each leaves out its own records and has its own design levels.
    if not study.by_cases:
        motions, left_out = valid_motions(study, motions)
        notices += hazard_notices(hazard, site, motions)
    if study.single_stripe or not (study.by_cases or study.farm):
        study = with_design_levels(study, hazard, study.decided)
    require_memory(study, len(motions))
    inputs = design_inputs(study)
    design = draw_design(study, inputs, len(motions), seeds.design)
    training = draw_training(study, inputs, seeds.training)
    designs = [design, training.design] if training else [design]
    return Case(
        key=CaseKey(alternative),
        source=source,
        whole=study,
        study=study,
        seed=seed,
        seeds=seeds,
        model=model_of(study).prepared(source.folder, designs, motions, run_code=run_code),
        motions=motions,
        inputs=inputs,
        design=design,
        training=training,
        hazard=hazard,
        site=site,
        logic_tree=hazard,
        notices=tuple(notices),
        left_out=left_out,
    )


def with_design_levels(
    study: Settings, hazard: uq.HazardBranches, states: Iterable[str]
) -> Settings:
    """With decisions, the design levels of these states are analysed too."""
    if not study.decisions:
        return study
    analysis = study.analysis
    analysis = analysis.model_copy(update={"levels": ()}) if study.single_stripe else analysis
    for name in (*states, *study.decisions.states):
        level = design_level(study, hazard, name)
        if not np.isclose(analysis.levels, level, rtol=1e-9, atol=0).any():
            analysis = analysis.with_levels([level])
    return study.model_copy(update={"analysis": analysis})


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def require_memory(study: Settings, records: int, fills: int = 1) -> None:
    """Refuse a study that this machine cannot hold, at this many filling levels."""
    with as_keys("fit"):
        uq.Effort(**study.fit.effort)
    count = fills * study.analysis.samples * records * len(study.analysis.levels)
    ANALYSES.require(count, "analysis: with its samples, records and levels, the study")
    if not hasattr(os, "sysconf"):
        return
    draws, states = study.fit.draws * study.fit.chains, len(study.states) + len(study.unions)
    # Numbers held for each sample: demands with their temporaries, then draws and rates.
    each = 6 if study.features["site"] else 4
    numbers = 20 * records * len(study.analysis.levels) + draws * (each * states + 8)
    needed = 8 * fills * numbers * study.analysis.samples
    if needed > (present := os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")):
        key = "fit.draws" if study.fit.draws > 10 * study.analysis.samples else "analysis.samples"
        raise InputError(
            f"{key}: this study needs about {needed / 1e9:,.0f} GB of memory, and the machine has "
            f"{present / 1e9:.0f} GB. Lower analysis.samples, analysis.levels or fit.draws."
        )
