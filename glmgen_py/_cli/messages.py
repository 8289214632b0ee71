"""What the command tells its user, on standard error."""

import contextlib
import io
import sys
from collections.abc import Iterator


def say(message: str) -> None:
    """Control characters, which a file's text may hold, are shown and not obeyed."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(f"glmgen: {shown}", file=sys.stderr)


@contextlib.contextmanager
def unless_it_fails() -> Iterator[None]:
    """What is said inside is held back until the end, and dropped after an exception."""
    with contextlib.redirect_stderr(io.StringIO()) as held:
        yield
    print(held.getvalue(), end="", file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def quoted(text: str) -> str:
    """A file's text, cut short if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def some(lines: list[int]) -> str:
    """Numbers of lines; of many, the first few and the last."""
    return ", ".join(map(str, lines if len(lines) < 7 else [*lines[:3], "...", lines[-1]]))
