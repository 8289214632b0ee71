"""A one-line progress bar on standard error."""

import math
import sys
import threading
import time
from typing import TypeVar

_WIDTH = 30
_REDRAW_SECONDS = 0.1
_PATIENCE_SECONDS = 2.0
_PERCENT = 100

Bar = TypeVar("Bar", bound="Progress")


class Progress:
    """Counts finished items. Use it as a context manager; `advance` is safe from any thread.

    With `show=None` the bar appears only once the work has proved long, and only on a terminal or
    in a notebook.
    """

    def __init__(self, label: str, total: int, show: bool | None) -> None:
        self._label, self._total, self._done, self._drawn = label, total, 0, False
        self._lock = threading.Lock()
        self._started = time.monotonic()
        self.active = _is_interactive() if show is None else show
        self._next_draw = self._started + (0 if show else _PATIENCE_SECONDS)

    def advance(self, count: int = 1) -> None:
        with self._lock:
            self._done += count
            if self.active and time.monotonic() >= self._next_draw:
                self._draw("")

    def finish(self) -> None:
        """For work whose total was a guess."""
        self._total = self._done

    def _draw(self, end: str) -> None:
        now, total = time.monotonic(), max(self._total, self._done, 1)
        bar = "#" * (_WIDTH * self._done // total)
        line = f"{self._label} [{bar:<{_WIDTH}}] {self._done}/{total} {now - self._started:.1f}s"
        print(f"\r{line}", end=end, file=sys.stderr, flush=True)
        self._drawn, self._next_draw = True, now + _REDRAW_SECONDS

    def __enter__(self: Bar) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._draw("\n")


class PathProgress(Progress):
    """For so many solves, each of which has come as far as its gap has fallen."""

    def __init__(self, count: int, show: bool | None) -> None:
        super().__init__("solving", _PERCENT * count, show)
        self._shown = 0

    def near(self, gap: float, tol: float) -> None:
        ahead = math.log(min(max(gap, 1e-15), 1)) / math.log(min(max(tol, 1e-15), 0.5))
        percent = max(self._shown, min(int(_PERCENT * ahead**2), _PERCENT - 1))
        self.advance(percent - self._shown)
        self._shown = percent

    def solved(self) -> None:
        self.advance(_PERCENT - self._shown)
        self._shown = 0


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
