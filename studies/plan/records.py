"""The motions of a case."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.models.kinds import model_of
from studies.notices import Notice, from_library
from uq import InputError
from uq.fragility.hierarchical import LEAST_RECORDINGS
from uq.motions.coverage import filtered_at
from uq.motions.folder import RecordFolder
from uq.remedies import as_keys


def read_motions(study: Settings, folder: Path) -> tuple[tuple[uq.Motion, ...], list[Notice]]:
    """The motions, and notices on what was set aside."""
    settings = study.motions
    with as_keys("motions", single_motions='motions.components = "single"'), prefixed("motions: "):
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
        motions, doubts = _grouped(study, records, found.verticals if settings.vertical else ())
        if wanted := settings.count:
            if wanted > len(motions):
                raise InputError(f"count is {wanted}, but there are {len(motions)}. Lower it.")
            motions = tuple(
                motions[(2 * i + 1) * len(motions) // (2 * wanted)] for i in range(wanted)
            )
        for record in records:
            uq.IntensityMeasure("PGA").scale_factor(record, 1.0)
        others = [one.intensity_measure for h in study.hazards.values() for one in h.other_measures]
        for measure in (
            study.analysis.intensity_measure,
            *study.analysis.compare_measures,
            *others,
        ):
            if measure != measure.geometric_mean and len(motions[0].components) == 1:
                raise InputError(
                    f"{measure} is a measure of two components, but each acts alone here. Set "
                    f'components = "pair", or use {measure.geometric_mean} and a hazard in that.'
                )
        if (count := len({motion.recording for motion in motions})) < LEAST_RECORDINGS:
            raise InputError(
                f"{count} recording(s) cannot show the scatter between records. "
                f"Give at least {LEAST_RECORDINGS}, and better 20 or more."
            )
    notices, alone = from_library(found.notices), [m.name for m in motions if not m.vertical]
    if 0 < len(alone) < len(motions):
        text = (
            f"{len(alone)} of {len(motions)} motions have no vertical component, and are analysed "
            f"without one: {', '.join(alone)}. Add them, or set motions.vertical = false."
        )
        notices.append(Notice("vertical_missing", "caution", text))
    return motions, notices + doubts


def _grouped(
    study: Settings, records: list[uq.Record], verticals: Sequence[uq.Record]
) -> tuple[tuple[uq.Motion, ...], list[Notice]]:
    """As pairs or singly, with a caution if one component acts alone and nobody asked for that."""
    if study.motions.components == "pair":
        return uq.paired_motions(records, verticals=verticals), []
    singles = uq.single_motions(records, verticals=verticals)
    if study.motions.components:
        return singles, []
    effect = "A tank is shaken by both at once, and its rate is then typically twice as high."
    try:
        pairs = uq.paired_motions(records, verticals=verticals)
    except InputError as error:
        text = (
            f"Each horizontal component acts alone, since they do not all make pairs. {effect} "
            f"{str(error)[0].upper()}{str(error)[1:]}"
        )
        return singles, [Notice("one_component", "caution", text)]
    if study.format > 1:
        return pairs, []
    text = (
        f"Each horizontal component acts alone, as is the default in format 1. {effect} Set "
        'format = 2, or motions.components = "pair".'
    )
    return singles, [Notice("one_component", "caution", text)]


def valid_motions(
    study: Settings, motions: tuple[uq.Motion, ...]
) -> tuple[tuple[uq.Motion, ...], tuple[str, ...]]:
    """Those that the study keeps at its longest period, and the names of the others."""
    if study.motions.filtered != "leave_out":
        return motions, ()
    period = longest_period(study)
    kept = tuple(motion for motion in motions if not filtered_at(motion, period))
    if (count := len({motion.recording for motion in kept})) < LEAST_RECORDINGS:
        raise InputError(
            f"motions.filtered: only {count} recording(s) are valid at {period:.3g} s, and "
            f'{LEAST_RECORDINGS} are needed. Give other records, or use "flag".'
        )
    return kept, tuple(motion.name for motion in motions if filtered_at(motion, period))


def longest_period(study: Settings) -> float:
    """That of the intensity measure or of the model [s], at the median inputs."""
    return max(study.analysis.intensity_measure.longest_period, model_of(study).longest_period)
