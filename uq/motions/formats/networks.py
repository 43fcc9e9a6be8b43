"""The text formats of the strong-motion networks of Europe, Türkiye, Japan and California."""

import re

from uq.errors import InputError
from uq.motions.formats.content import (
    NUMBER,
    USABLE_OVER_CORNER,
    Channel,
    Content,
    OtherQuantityError,
    counted,
    optional,
    stated,
)
from uq.motions.record import Origin

_KNET_HEADER, _KNET_KEY = 17, 18
# KiK-net numbers its channels: three in the borehole, then three at the surface.
_KIK_NET = dict(zip("123456", ("N-S", "E-W", "U-D") * 2, strict=True))
_CSMIP_BLOCK = re.compile(
    rf"\s*(\d+)\s+points of (accel|veloc|displ) data equally spaced at\s*({NUMBER})\s*sec(.*)", re.I
)
_CSMIP_WIDTH = 10


def read_dyna(lines: list[str]) -> Content | None:
    """ESM's, ITACA's and AFAD's ASCII, with the header DYNA 1.2."""
    if not lines[0].lstrip().upper().startswith("EVENT_NAME"):
        return None
    top, keys = _keyed(lines)
    if (kind := keys.get("DATA_TYPE", "").lower()) != "acceleration":
        if not kind:
            raise InputError("its header gives no DATA_TYPE. Download it again.")
        raise OtherQuantityError(kind)
    corner, peak = optional(keys.get("LOW_CUT_FREQUENCY_HZ")), keys.get("PGA_CM/S^2", "")
    channel = Channel(
        values=counted(lines, top, stated(keys.get("NDATA"), "NDATA")),
        label=keys.get("STREAM", ""),
        dt=stated(keys.get("SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S"),
        unit=keys.get("UNITS") or None,
        peak=optional(peak.lstrip("-")) if keys.get("UNITS", "").startswith("cm") else None,
        lowest_usable_frequency=corner and USABLE_OVER_CORNER * corner,
    )
    event = keys.get("EVENT_ID") or keys.get("EVENT_NAME", "")
    origin = Origin(
        event=event,
        magnitude=optional(keys.get("MAGNITUDE_W")),
        vs30=optional(keys.get("VS30_M/S")),
    )
    station = [keys.get(key, "") for key in ("NETWORK", "STATION_CODE")]
    return Content([channel], f"{event} {'.'.join(station)}" if station[1] else "", origin)


def read_afad(lines: list[str]) -> Content | None:
    """AFAD's older files, with three components in columns."""
    if not lines[0].lstrip().upper().startswith("STRONG GROUND MOTION RECORDS OF T"):
        return None
    top = next((i for i, line in enumerate(lines[:40]) if line.split()[:1] == ["N-S"]), None)
    if top is None:
        raise InputError("its header names no columns N-S, E-W and U-D. Download it again.")
    keys = {
        key.strip(): text.strip() for key, _, text in (one.partition(":") for one in lines[:top])
    }
    labels, count = lines[top].split(), stated(keys.get("NUMBER OF DATA"), "NUMBER OF DATA")
    peaks = next((text for key, text in keys.items() if key.endswith("PGA VALUES (gal)")), None)
    if peaks is None:
        raise InputError("its header gives no PGA VALUES (gal). Download it again.")
    columns = counted(lines, top + 1, count * len(labels)).reshape(-1, len(labels)).T
    dt = stated(keys.get("SAMPLING INTERVAL (sec)"), "SAMPLING INTERVAL")
    given = dict(re.findall(rf"\((\S+)\)\s*-?({NUMBER})", peaks))
    channels = [
        Channel(values=values, label=label, dt=dt, unit="gal", peak=optional(given.get(label)))
        for label, values in zip(labels, columns, strict=True)
    ]
    size = re.fullmatch(rf"({NUMBER})\s*Mw", keys.get("EARTHQUAKE MAGNITUDE", ""))
    event = keys.get("EARTHQUAKE DATE", "")
    origin = Origin(event=event, magnitude=float(size[1]) if size else None)
    return Content(channels, f"{event} {keys.get('STATION ID', '')}".strip(), origin)


def read_knet(lines: list[str]) -> Content | None:
    """K-NET's and KiK-net's counts, which are scaled, and whose mean is removed."""
    own = ("Long.  ", "Sampling Freq(Hz)", "Duration Time(s)")
    if not (
        lines[0].startswith("Origin Time")
        and any(one.startswith(own) for one in lines[:_KNET_HEADER])
    ):
        return None
    keys = {line[:_KNET_KEY].strip(): line[_KNET_KEY:].strip() for line in lines[:_KNET_HEADER]}
    rate = stated(keys.get("Sampling Freq(Hz)", "").removesuffix("Hz"), "Sampling Freq")
    scale = re.fullmatch(r"([\d.]+)\((\w+)\)/([\d.]+)", keys.get("Scale Factor", ""))
    if not (scale and rate > 0 and (full := stated(scale[3], "Scale Factor")) > 0):
        raise InputError("its header gives no Scale Factor or Sampling Freq. Download it again.")
    count = round(rate * stated(keys.get("Duration Time(s)"), "Duration Time"))
    if lines[-1].strip() and len(lines[-1].rstrip()) % 9 != 8:
        raise InputError("its last number is cut short. Download it again.")
    counts, direction = counted(lines, _KNET_HEADER, count), keys.get("Dir.", "")
    channel = Channel(
        values=(counts - counts.sum() / max(count, 1)) * stated(scale[1], "Scale Factor") / full,
        label=_KIK_NET.get(direction, direction),
        dt=1 / rate,
        unit=scale[2],
        peak=optional(keys.get("Max. Acc. (gal)")),
    )
    # The header's magnitude is the JMA's, and no moment magnitude.
    event, depth = keys.get("Origin Time", ""), " borehole" * (direction in ("1", "2", "3"))
    return Content([channel], f"{event} {keys.get('Station Code', '')}{depth}", Origin(event=event))


def read_csmip(lines: list[str]) -> Content | None:
    """CSMIP's V2, with one channel or several. Velocities and displacements are passed over."""
    if not re.match(r"\s*corrected accelerogram.*\bchan\s*\d", lines[0], re.I):
        return None
    channels, start = [], 0
    for end in (index for index, line in enumerate(lines) if line.startswith("/&")):
        channels.append(_csmip_channel(lines[:end], start))
        start = end + 1
    if not channels or any(line.strip() for line in lines[start:]):
        raise InputError(f"channel {len(channels) + 1} has no end. The file is cut short.")
    name = re.search(r"accelerogram\s+(\S+)", lines[0], re.I)
    return Content(channels, name[1] if name else "")


def _csmip_channel(lines: list[str], start: int) -> Channel:
    blocks = [
        (i, found) for i in range(start, len(lines)) if (found := _CSMIP_BLOCK.match(lines[i]))
    ]
    if not blocks or blocks[0][1][2].lower() != "accel":
        raise InputError(f"the channel from line {start + 1} has no accelerations. It is damaged.")
    (top, block), end = blocks[0], blocks[1][0] if blocks[1:] else len(lines)
    header = "\n".join(lines[start:top])
    label = re.search(r"chan\s*\d+\s*:\s*(\d+\s*deg|\w+)", header, re.I)
    unit = re.search(r"(?:units:|\bin)\s*([a-z][\w/]*)", block[4], re.I)
    peak = re.search(rf"peak acceleration\s*=\s*-?({NUMBER})\s*cm", header, re.I)
    ramp = re.search(rf"ramps at\s*[\d.]+\s*-\s*([\d.]+)|3 ?db pts at\s*({NUMBER})", header, re.I)
    corner = optional(ramp[1] or ramp[2]) if ramp else None
    return Channel(
        values=counted([*lines[:end], ""], top + 1, int(block[1]), width=_CSMIP_WIDTH),
        label=" ".join(label[1].split()) if label else "",
        dt=stated(block[3], "time step"),
        unit=unit[1] if unit else None,
        peak=optional(peak[1] if peak else None),
        lowest_usable_frequency=corner and USABLE_OVER_CORNER * corner,
    )


def _keyed(lines: list[str]) -> tuple[int, dict[str, str]]:
    """The number of lines of the form KEY: value, and those."""
    top = next((i for i, line in enumerate(lines) if line.strip() and ":" not in line), len(lines))
    pairs = (line.partition(":") for line in lines[:top])
    return top, {key.strip().upper(): text.strip() for key, _, text in pairs}
