"""The command's arguments."""

import argparse
from collections.abc import Sequence
from typing import Any

from glmgen_py import __version__
from glmgen_py._cli.messages import say
from glmgen_py._model.families.names import FAMILIES


class _Once(argparse.Action):
    """Stores an option that takes one value. Of several the last holds, but not in silence."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        given = vars(options).setdefault("given", {})
        earlier = given.get(self.dest, value)
        if earlier != value and self.dest == "y":
            parser.error(f"--y takes one column; run the command for {earlier!r}, then {value!r}")
        if earlier != value:
            say(f"warning: {flag} is repeated; {value} is used, and {earlier} is not")
        given[self.dest] = value
        setattr(options, self.dest, value)


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words = iter(argv)  # argparse would take a marker such as -1e9 or -- for an option
    joined = [f"--na= {next(words, '')}" if word == "--na" else word for word in words]
    parser = _parser()
    options = parser.parse_args(joined)
    if options.criterion and (options.lambda_ is not None or options.df is not None):
        parser.error("--criterion chooses lambda, so it cannot go with --lambda or --df")
    if options.criterion == "auto" and options.block > 1:
        parser.error("--block is for cross-validation, not for --criterion auto")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="glmgen", description="Trend filtering.")
    parser.add_argument("--version", action="version", version=f"glmgen {__version__}")
    fit = parser.add_subparsers(dest="command", required=True).add_parser(
        "fit",
        help="fit a trend to two columns of a table",
        description="Fit a trend to two columns of a table, and write it as CSV. "
        "Columns go by name, in any letter case, or by number, from 1.",
        allow_abbrev=False,
    )
    fit.register("action", None, _Once)
    fit.add_argument("file", metavar="FILE", help="CSV or other text; - for standard input")

    model = fit.add_argument_group("the model")
    add = model.add_argument
    add(
        "--x",
        metavar="COL",
        action="append",
        default=[],
        help="numbers or dates (default: the rows' numbers); repeat it to join the parts of a "
        "date: --x Date --x Time",
    )
    add("--y", metavar="COL", required=True, help="the responses")
    add("-k", type=int, default=2, help="degree of the pieces (default: 2)")
    penalty = model.add_mutually_exclusive_group().add_argument
    penalty(
        "--lambda",
        dest="lambda_",
        metavar="L",
        type=float,
        help="the penalty (default: chosen by cross-validation)",
    )
    penalty("--df", metavar="D", type=float, help="the degrees of freedom: knots + k + 1")
    penalty(
        "--block",
        metavar="N",
        type=int,
        default=1,
        help="cross-validate on runs of N consecutive x, which resists correlated noise",
    )
    add(
        "--criterion",
        choices=("cv", "auto"),
        help="how lambda is chosen: auto allows for correlated noise (default: cv)",
    )
    add("--weights", metavar="COL", help="the rows' weights")
    add(
        "--family",
        metavar="F",
        type=str.lower,
        choices=list(FAMILIES),
        default="gaussian",
        help="%(choices)s (default: gaussian)",
    )

    add = fit.add_argument_group("output").add_argument
    add("-o", "--output", metavar="OUT.csv", help="default: standard output")
    add("--plot", metavar="OUT.png", help="also draw the fit; .pdf and .svg work too")

    reading = fit.add_argument_group("reading the file (by default, detected)")
    add = reading.add_argument
    add("--na", metavar="VALUE", action="append", default=[], help="means missing; may be repeated")
    order = reading.add_mutually_exclusive_group().add_argument
    for flag, meaning in (("dayfirst", "1 February"), ("monthfirst", "2 January")):
        text = f"01/02/2024 is {meaning}"
        order(f"--{flag}", dest="date_order", action="store_const", const=flag, help=text)
    order("--date-format", metavar="FORMAT", help="as for strptime, such as %%b-%%y; or none")
    add("--decimal", choices=["point", "comma"], help="the decimal mark")
    add("--delimiter", metavar="CHAR", help="one character, or tab, or space")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--skip", metavar="N", type=int, default=0, help="ignore the first N lines")
    return parser
