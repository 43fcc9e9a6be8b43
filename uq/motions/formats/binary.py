"""miniSEED and SAC, through ObsPy. Neither says reliably what unit it is in."""

import io
import re
import warnings
from typing import Any

from uq.errors import InputError
from uq.limits import POINTS
from uq.motions.formats.content import Channel, Content, OtherQuantityError

_SAC_VERSION = slice(304, 308)
_SAC_QUANTITIES = {6: "displacement", 7: "velocity"}


def read(data: bytes) -> Content | None:
    """The content, if the file is of either format."""
    if re.match(rb"[\d \0]{6}[DRQM][ \0]", data) and b"\0" in data[:64]:
        form = "MSEED"
    elif data[_SAC_VERSION] in (b"\6\0\0\0", b"\0\0\0\6", b"\7\0\0\0", b"\0\0\0\7"):
        form = "SAC"
    else:
        return None
    for trace in (traces := _traces(data, form, headonly=True)):
        POINTS.require(trace.stats.npts, "the record")
        if form == "MSEED" and len(data) % trace.stats.mseed.record_length:
            raise InputError("its last miniSEED block is cut short. Download it again.")
        if quantity := _SAC_QUANTITIES.get(trace.stats.get("sac", {}).get("idep")):
            raise OtherQuantityError(quantity)
    if len({trace.id for trace in traces}) < len(traces):
        raise InputError("a channel has gaps or overlaps. Merge it in ObsPy first.")
    channels, first = [], traces[0].stats
    for trace in _traces(data, form, headonly=False):
        if trace.data.dtype.kind != "f":
            raise InputError("it holds raw counts. Remove the instrument's response first.")
        if (trace.stats.station, trace.stats.location) != (first.station, first.location):
            raise InputError("it holds several stations or sensors. Write each to its own file.")
        step = float(f"{trace.stats.delta:.7g}")
        channels.append(
            Channel(values=trace.data.astype(float), label=trace.stats.channel, dt=step)
        )
    place = f"{first.network}.{first.station}.{first.location}"
    return Content(channels, f"{place} {str(first.starttime)[:16]}" if first.station else "")


def _traces(data: bytes, form: str, *, headonly: bool) -> list[Any]:
    try:
        import obspy
    except ImportError:
        raise InputError(f"reading {form} needs ObsPy: pip install 'tankuq[obspy]'.") from None
    try:
        with warnings.catch_warnings():
            # ObsPy skips a damaged block with no more than a warning.
            warnings.filterwarnings("error", module="obspy.io.mseed", category=UserWarning)
            return list(obspy.read(io.BytesIO(data), format=form, headonly=headonly))
    except Exception as error:
        raise InputError(f"this {form} file is damaged ({' '.join(str(error).split())}).") from None
