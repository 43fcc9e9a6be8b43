"""PEER's AT2 files, with the headers of the old database, NGA-West1 and NGA-West2."""

import re

from uq.motions.formats.content import (
    NUMBER,
    USABLE_OVER_CORNER,
    Channel,
    Content,
    OtherQuantityError,
    counted,
    to_float,
)
from uq.motions.formats.header import read_header

_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d+)\s*,?\s*DT\s*=\s*({NUMBER})", re.I),
    re.compile(rf"^\s*(\d+)\s+({NUMBER})\s+NPTS\s*,\s*DT", re.I),
)
_OTHER_QUANTITY = re.compile(r"^\s*(velocity|displacement)\s+(time|in)\b", re.I | re.M)
_HIGH_PASS = re.compile(rf"\bHP\s*=\s*({NUMBER})\s*Hz", re.I)
_HEADER_LINES = 20


def read(lines: list[str]) -> Content | None:
    """The content, if the file is of this format."""
    sizes = (
        _SIZE_LINES[0].search(one) or _SIZE_LINES[1].search(one) for one in lines[:_HEADER_LINES]
    )
    top, size = next(((index, one) for index, one in enumerate(sizes, 1) if one), (0, None))
    if size is None or re.match(r"\s*ms", size.string[size.end() :], re.I):
        return None
    rows = [line for line in lines[top:] if line.strip() and not line.lstrip().startswith("#")]
    # A line for each point, with several numbers on it, is a table of times or of components.
    if (
        len(rows) >= int(size[1][:12]) > 1
        and len(re.split(r"[\s,;]+", rows[-1].strip(" ,;\t"))) > 1
    ):
        return None
    header = [line for line in lines[:top] if line.strip()]
    if other := _OTHER_QUANTITY.search(text := "\n".join(header)):
        raise OtherQuantityError(other[1])
    place = label = ""
    if len(header) == 4:
        place, _, label = re.sub(r"\([^)]*\)\s*$", "", header[1]).rpartition(",")
    comments = [line for line in lines[top : top + _HEADER_LINES] if line.lstrip().startswith("#")]
    stated, corner = read_header([*header, *comments]), _HIGH_PASS.search(text)
    if stated.quantity:
        raise OtherQuantityError(stated.quantity)
    if not place and stated.directions:
        label = stated.directions[-1][0]
    channel = Channel(
        values=counted(lines, top, int(size[1])),
        label=label.strip() if place or stated.directions else "",
        dt=to_float(size[2]),
        unit=stated.unit,
        lowest_usable_frequency=USABLE_OVER_CORNER * to_float(corner[1]) if corner else None,
    )
    return Content([channel], " ".join(place.split()), scale=stated.scale)
