"""The library's errors and warnings, in the words of the command line."""

import argparse
import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any

from glmgen_py._cli.messages import say
from glmgen_py._cli.reading.data import Data

#: A clause that still has one of these, after all else, is advice that cannot be followed here.
_LIBRARY_ONLY = re.compile(r"""\w=["'(\[]|\w\[["']|\w\(\w*\)|[a-z]_[a-z]|\b(nfolds|Bounds)\b""")
_CLAUSE_END = re.compile(r"(?<=[;.]) ")


@contextlib.contextmanager
def in_our_words(data: Data, options: argparse.Namespace, subject: str = "") -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        say(f"warning: {subject}{reworded(str(message), data, options)}")

    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    except (ValueError, TypeError, MemoryError) as error:
        raise ValueError(reworded(str(error) or "out of memory", data, options)) from None


def reworded(message: str, data: Data, options: argparse.Namespace) -> str:
    for pattern, replacement in _rules(options):
        message = re.sub(pattern, replacement, message)
    first, *others = _CLAUSE_END.split(message)
    clauses = [first, *(clause for clause in others if not _LIBRARY_ONLY.search(clause))]
    return _with_places(" ".join(clauses).rstrip(";. "), data)


def _rules(options: argparse.Namespace) -> list[tuple[str, str]]:
    """In the order in which they apply."""
    lower_k = ["lower -k"] if options.k else []
    lower_block = ["lower --block"] if options.block > 1 else []
    larger_lambda = "give a large --lambda" if options.lambda_ is None else "raise --lambda"
    rest = r"(?:[^.]|\.(?=\S))*"  # of the sentence
    return [
        (r"\bfor nfolds=(\d+)", r"for cross-validation in \1 folds"),
        (rf"Change nfolds{rest}", _either("Give --lambda", *lower_block, *lower_k)),
        (r"lower nfolds.*", "give --lambda"),
        (r'criterion=["\'](\w+)["\']', r"--criterion \1"),
        (r"(?<=you want, with )df|^df(?= is)", "--df"),
        (
            rf"Raise control\[{rest}",
            _either("Check for extreme weights", "merge nearly tied x", *lower_k),
        ),
        (rf"Raise lambda{rest}", _either("Add data", larger_lambda, *lower_k)),
        (r"\blower k or add data", _either("add data", *lower_k)),
        (r"(use fewer points|fit fewer lambdas).*", "fit fewer rows"),
        (r"Pass x - x\.min\(\)", "Give x as numbers that count from the first row"),
        (r"\b(active_set|dp|pdip|admm) stopped", "The solver stopped"),
        (r" for 1 of 1 lambdas?( \([^)]*\))?", ""),
        (r"The beta returned", "The fit"),
        (r"\bbeta\b", "the trend"),
        (r"\blambda_(\[0\]|\b)", "--lambda"),
        (r"^k (?=is|must)|(?<=lower )k\b ?", "-k "),
        (r"\bk=(\d+)", r"-k \1"),
        (r"^block\b", "--block"),
        (r"^periods\b", "--period"),
    ]


def _either(*remedies: str) -> str:
    return ", or ".join(remedies)


def _with_places(message: str, data: Data) -> str:
    """Lines and columns of the file in place of the library's arguments."""

    def place(found: re.Match[str]) -> str:
        role = found["indexed"] or found["whole"]
        if role not in data.names:
            return found[0]
        line = f"line {data.lines[int(found['row'])]}, " if found["row"] else ""
        return f"{line}column {data.names[role]!r}"

    return re.sub(
        r"\b(?P<indexed>x|y|weights)\[(?P<row>\d+)\]"
        r"|(?:^|(?<=rescale )|(?<=values of )|(?<=value of ))(?P<whole>x|y|weights)\b",
        place,
        message,
    )
