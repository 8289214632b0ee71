"""Time zones: their names, and what their clocks show."""

import datetime
import re

import numpy as np

from glmgen_py._support.types import Floats

_SECONDS_IN_A_DAY = 86_400
_OFFSET = re.compile(r"(?:UTC)?([+-])(\d\d):?(\d\d)(?::(\d\d))?")
#: Days since 1970 that Python's datetime can hold, with a day to spare.
_FIRST_DAY, _LAST_DAY = -719_160, 2_932_894


def zone_name(zone: datetime.tzinfo) -> str | None:
    """Its IANA name or its fixed offset; None if it has neither."""
    if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
        return str(name)
    if (offset := zone.utcoffset(None)) is not None:
        return str(datetime.timezone(offset))
    # dateutil knows only the file that it read.
    path = str(getattr(zone, "_filename", "")).rpartition("zoneinfo/")[2]
    return path if re.fullmatch(r"\w+(/[\w+-]+)*", path) else None


def wall_clock(days: Floats, zone: str) -> Floats:
    """What the zone's clocks show at these times, both in days since 1970. NaN stays NaN."""
    if zone == "UTC":
        return days
    if fixed := _OFFSET.fullmatch(zone):
        hours, minutes, seconds = (int(part or 0) for part in fixed.groups()[1:])
        return (
            days + int(f"{fixed[1]}1") * (3600 * hours + 60 * minutes + seconds) / _SECONDS_IN_A_DAY
        )
    import zoneinfo

    clock, inside = zoneinfo.ZoneInfo(zone), np.clip(np.nan_to_num(days), _FIRST_DAY, _LAST_DAY)
    # Python is asked at each midnight, and for each time only on a day when the clocks change.
    midnights, day = np.unique(np.floor(inside), return_inverse=True)
    before, after = _offsets(midnights, clock), _offsets(midnights + 1, clock)
    offsets, changes = before[day], (before != after)[day]
    offsets[changes] = _offsets(inside[changes], clock)
    return days + offsets


def _offsets(days: Floats, clock: datetime.tzinfo) -> Floats:
    epoch = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
    seconds = np.round(days * _SECONDS_IN_A_DAY, 3).tolist()  # a change of clocks is on the second
    times = ((epoch + datetime.timedelta(seconds=each)).astimezone(clock) for each in seconds)
    return (
        np.array([(time.utcoffset() or epoch - epoch).total_seconds() for time in times])
        / _SECONDS_IN_A_DAY
    )
