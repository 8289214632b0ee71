"""The command's arguments."""

import argparse
from collections.abc import Callable, Sequence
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
    if options.command == "decompose" and "none" in options.period and len(options.period) > 1:
        parser.error("--period none cannot go with another")
    if options.criterion and (options.lambda_ is not None or options.df is not None):
        parser.error("--criterion chooses lambda, so it cannot go with --lambda or --df")
    if options.criterion == "auto" and options.block > 1:
        parser.error("--block is for cross-validation, not for --criterion auto")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="glmgen", description="Trend filtering.")
    parser.add_argument("--version", action="version", version=f"glmgen {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (purpose, add_own) in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose.capitalize()}, and write CSV. Columns go by name, in any letter "
            "case, or by number, from 1.",
            allow_abbrev=False,
        )
        command.register("action", None, _Once)
        command.set_defaults(k=None, lambda_=None, df=None, criterion=None, block=1)
        add_own(command)
        _add_reading(command)
    return parser


def _add_table(command: argparse.ArgumentParser, default_x: str) -> None:
    add = command.add_argument
    add("file", metavar="FILE", help="text, gzip, .xlsx or Parquet; - for standard input")
    add(
        "--x",
        metavar="COL",
        action="append",
        default=[],
        help=f"numbers or dates (default: {default_x}); repeat it to join the parts of a date: "
        "--x Date --x Time",
    )
    add("-o", "--output", metavar="OUT.csv", help="default: standard output")


def _add_model(command: argparse.ArgumentParser, family: str | None) -> Any:
    add = command.add_argument
    add("--plot", metavar="OUT.png", help="also draw it; .pdf and .svg work too")
    add("--save", metavar="OUT.npz", help="also keep it, for glmgen predict or for Python")
    model = command.add_argument_group("the model")
    model.add_argument("--weights", metavar="COL", help="the rows' weights")
    model.add_argument(
        "--family",
        metavar="F",
        type=str.lower,
        choices=list(FAMILIES),
        default=family,
        help=f"%(choices)s (default: {family or 'chosen from the data'})",
    )
    return model


def _add_decompose(command: argparse.ArgumentParser) -> None:
    _add_table(command, "the dates, or the first of two columns")
    add = command.add_argument
    add("--y", metavar="COL", action="append", default=[], help="the values; may be repeated")
    add("--by", metavar="COL", help="one series for each value of this column")
    add(
        "--changepoints",
        metavar="OUT.csv",
        nargs="?",
        const="",
        help="also report where the slope changed, and write that to this file if one is given",
    )
    add = _add_model(command, None).add_argument
    add("-k", type=int, help="degree of the trend's pieces")
    add("--df", metavar="D", type=float, help="the trend's degrees of freedom")
    add(
        "--period",
        metavar="P",
        action="append",
        default=[],
        type=lambda text: _number_or_word(text, float),
        help="a season's length in x's units, or day, week, year, none; may be repeated",
    )
    add("--robust", action="store_true", help="leave out spikes")
    add("--zone", metavar="NAME", help="whose clock the seasons follow, if the times have offsets")


def _add_fit(command: argparse.ArgumentParser) -> None:
    _add_table(command, "the rows' numbers")
    command.add_argument("--y", metavar="COL", required=True, help="the responses")
    model = _add_model(command, "gaussian")
    add = model.add_argument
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
    add(
        "--season",
        metavar="P",
        action="append",
        default=[],
        type=lambda text: _number_or_word(text, int),
        help="add a season of so many steps of x, or day, week, year; may be repeated",
    )


def _add_predict(command: argparse.ArgumentParser) -> None:
    command.add_argument("fit", metavar="FIT.npz", help="from --save, or from Python")
    _add_table(command, "the fit's own column")
    command.add_argument(
        "--lambda", dest="lambda_", metavar="L", type=float, help="for a fit that has several"
    )


def _number_or_word(text: str, kind: Callable[[str], float]) -> float | str:
    if text.isalpha():
        return text.lower()
    try:
        return kind(text)
    except ValueError:
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"give {what}, or a word such as week") from None


def _add_reading(command: argparse.ArgumentParser) -> None:
    reading = command.add_argument_group("reading the file (by default, detected)")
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
    add("--sheet", metavar="NAME", help="of a workbook")


_COMMANDS = {
    "decompose": ("find a series' trend, slope and seasons", _add_decompose),
    "fit": ("fit a trend to two columns of a table", _add_fit),
    "predict": ("apply a saved result to the rows of a table", _add_predict),
}
