"""The analyses in a table of demands, whatever its layout."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from uq._types import Array
from uq.fragility.fits.observations import Codes
from uq.motions.intensity_columns import Intensities
from uq.tables.headers import label_shape, plain, split_header

# A name that is one of these, or that holds one of the words below, is no record's.
_STATISTIC = re.compile(
    r"min(imum)?|max(imum)?|s_?d|c_?o?_?v|beta|β|total|sum|lower|upper|p_?f|μ|media|\d\d?_?(%|th).*"
)
_STATISTICAL_WORD = re.compile(
    r"(?<![a-z])((geo|log)?(mean|average|avg|median[ae]?)|st_?d(ev)?|dev(iation)?|variance|sigma|\u03c3"
    r"|dispersion|limit|threshold|capacity|envelope|bound|fractile|percentile|quantile|probability"
    r"|fragility|exceed\w*|failures|collapses|count|mittel(wert)?|moyenne|promedio|ortalama)(?![a-z])"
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
        for key in (plain(name).replace(".", ""), split_header(name)[0])
        if _STATISTIC.fullmatch(key)
        or _STATISTICAL_WORD.search(key)
        or (_PERCENTILE.fullmatch(key) and shapes[label_shape(name)] <= most)
    }
