"""Whether records hold real motion at a long period."""

from collections.abc import Sequence

from uq.errors import Doubt, first_few
from uq.motions.record import Motion


def filtered_at(motion: Motion, period: float) -> bool:
    """Whether the motion is known not to be valid at ``period`` [s]."""
    return (motion.lowest_usable_frequency or 0.0) * period > 1


def coverage_warnings(motions: Sequence[Motion], period: float, *, subject: str) -> list[str]:
    """Warnings on motions that were filtered at ``period`` [s], or may have been.

    ``subject`` says what has that period, such as "the sloshing period".
    """
    filtered = [motion.name for motion in motions if filtered_at(motion, period)]
    unknown = [motion.name for motion in motions if motion.lowest_usable_frequency is None]
    warnings: list[str] = []
    if filtered:
        warnings.append(
            Doubt(
                f"The lowest usable frequency of {len(filtered)} of {len(motions)} records does "
                f"not cover {subject} of up to {period:.1f} s ({first_few(filtered, 3)}). "
                "Filtering has removed part of their motion there, so the response at that period "
                f"is understated. Prefer records that are usable down to {1 / period:.2f} Hz.",
                "records_filtered",
            )
        )
    if unknown:
        warnings.append(
            Doubt(
                f"The lowest usable frequency of {len(unknown)} of {len(motions)} records is not "
                f"known ({first_few(unknown, 3)}), so they may not cover {subject} of up to "
                f"{period:.1f} s. Keep PEER's _SearchResults.csv in their folder, or state the "
                "frequency.",
                "filter_unknown",
            )
        )
    return warnings
