"""The motions of a case."""

from dataclasses import replace
from pathlib import Path

import uq
from studies.file.keys import prefixed
from studies.file.schema import Settings
from studies.file.shaking_section import Motions
from studies.models.kinds import model_of
from studies.notices import Notice, from_library
from uq import InputError
from uq.fragility.hierarchical import LEAST_RECORDINGS
from uq.motions.coverage import filtered_at
from uq.motions.folder import RecordFolder
from uq.remedies import as_keys


def read_motions(settings: Motions, folder: Path) -> tuple[tuple[uq.Motion, ...], list[Notice]]:
    """The motions, and notices on what was set aside."""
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
    notices, alone = from_library(found.notices), [m.name for m in motions if not m.vertical]
    if 0 < len(alone) < len(motions):
        text = (
            f"{len(alone)} of {len(motions)} motions have no vertical component, and are analysed "
            f"without one: {', '.join(alone)}. Add them, or set motions.vertical = false."
        )
        notices.append(Notice("vertical_missing", "caution", text))
    return motions, notices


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
