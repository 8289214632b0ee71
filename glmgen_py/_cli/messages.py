"""What the command tells its user, on standard error."""

import sys


def say(message: str) -> None:
    """Control characters, which a file's text may hold, are shown and not obeyed."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
    print(f"glmgen: {shown}", file=sys.stderr)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
