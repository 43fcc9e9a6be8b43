"""The analyses in a table of demands, whatever its layout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from uq._types import Array
from uq.fragility.fits.observations import Codes
from uq.motions.intensity_columns import Intensities
from uq.tables.headers import label_shape, plain, split_header

_STATISTIC = re.compile(
    r"((geo|log)_?)?(mean|average|avg|median)|min(imum)?|max(imum)?|s\.?d\.?|st_?d\w*|variance"
    r"|standard_deviation|sigma|beta|dispersion|cov|total|sum|limit|threshold|lower|upper"
    r"|(mean|median)[_+]+(\d_?)?(sd|std|sigma)|\d\d?_?(%|th).*|(fractile|percentile|quantile).*"
)
_PERCENTILE = re.compile(r"(p|q|perc_?)\d\d?")
_MOST_PERCENTILES = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Demands:
    """One entry for each analysis, from the table's row at ``source``.

    The ``peaks`` are in ``unit``, which is empty if the table states none. ``records`` names each
    one's IDA curve, and is None in a cloud. ``events`` names the rows that are not independent.
    ``notices`` say what was inferred.
    """

    intensity: Intensities
    peaks: Array
    unit: str
    source: Codes
    records: list[str] | None
    events: list[str] | None
    notices: list[str] = field(default_factory=list)


def statistics_among(names: Sequence[str]) -> set[str]:
    """The names, such as median or p84, that stand for a summary of the records and for no record.

    >>> sorted(statistics_among(["Kobe", "Erzincan", "Duzce", "Median", "p84"]))
    ['Median', 'p84']
    """
    distinct = set(names)
    shapes = Counter(map(label_shape, distinct))
    # Records may well be named Q1 to Q20.
    most = min(_MOST_PERCENTILES, len(distinct) / 2)
    return {
        name
        for name in distinct
        for key in (plain(name), split_header(name)[0])
        if _STATISTIC.fullmatch(key)
        or (_PERCENTILE.fullmatch(key) and shapes[label_shape(name)] <= most)
    }
