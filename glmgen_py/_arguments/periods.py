"""pandas' names for the frequencies of periods, which changed in its version 2.2."""

import re

_NEW_NAMES = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
_OLD_NAMES = {new: old for old, new in _NEW_NAMES.items()}
#: Some versions name a period by the offset at its end.
_END_NAMES = {"ME": "M", "QE": "Q", "YE": "Y"}


def spelled_for(frequency: str, pandas_version: str) -> str:
    """A frequency that any version wrote, such as "A-DEC" or "15min", as this one writes it."""
    parts = re.fullmatch(r"(\d*)([A-Za-z]+)(-\w+)?", frequency)
    if parts is None:
        return frequency
    count, name, anchor = parts.groups("")
    name = _END_NAMES.get(name) or _NEW_NAMES.get(name, name)
    is_old = tuple(map(int, re.findall(r"\d+", pandas_version)[:2])) < (2, 2)
    return count + (_OLD_NAMES.get(name, name) if is_old else name) + anchor
