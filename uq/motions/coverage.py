"""Whether records hold real motion at a long period."""

from collections.abc import Sequence

from uq.errors import first_few
from uq.motions.record import Motion


def coverage_warnings(motions: Sequence[Motion], period: float, *, subject: str) -> list[str]:
    """Warnings on motions that were filtered at ``period`` [s], or may have been.

    ``subject`` says what has that period, such as "the sloshing period".
    """
    limits = [(motion.name, motion.lowest_usable_frequency) for motion in motions]
    filtered = [name for name, limit in limits if limit is not None and limit * period > 1]
    unknown = [name for name, limit in limits if limit is None]
    warnings = []
    if filtered:
        warnings.append(
            f"The lowest usable frequency of {len(filtered)} of {len(motions)} records does not "
            f"cover {subject} of up to {period:.1f} s ({first_few(filtered, 3)}). Filtering has "
            "removed part of their motion there, so the response at that period is understated. "
            f"Prefer records that are usable down to {1 / period:.2f} Hz."
        )
    if unknown:
        warnings.append(
            f"The lowest usable frequency of {len(unknown)} of {len(motions)} records is not "
            f"known ({first_few(unknown, 3)}), so they may not cover {subject} of up to "
            f"{period:.1f} s. Keep PEER's _SearchResults.csv in their folder, or state the "
            "frequency."
        )
    return warnings
