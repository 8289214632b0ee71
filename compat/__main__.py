"""Fit the columns of a CSV file with the installed R glmgen and with glmgen_py, and compare."""

import argparse
import csv
import json

from compat.bridge import RError
from compat.comparison import compare


def read_columns(path: str, names: dict[str, str]) -> dict[str, list[float]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file, restval="", skipinitialspace=True)
        header = reader.fieldnames or []
        for name in set(names.values()) - set(header):
            raise ValueError(f"{path} has no column {name!r}; it has {', '.join(header)}")
        columns: dict[str, list[float]] = {role: [] for role in names}
        for row in reader:
            for role, name in names.items():
                try:
                    columns[role].append(float(row[name]))
                except ValueError:
                    where = f"{path}, line {reader.line_num}, column {name!r}"
                    raise ValueError(f"{where}: {row[name]!r} is not a number") from None
    return columns


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m compat", description=__doc__)
    parser.add_argument("file", help="a CSV file with a header")
    parser.add_argument("--y", required=True, metavar="COLUMN")
    parser.add_argument("--x", metavar="COLUMN", help="by default the row number")
    parser.add_argument("--weights", metavar="COLUMN")
    parser.add_argument("--k", type=int)
    parser.add_argument("--family", choices=["gaussian", "logistic", "poisson"])
    parser.add_argument("--lambda", type=float, nargs="+")
    parser.add_argument("--nlambda", type=int)
    parser.add_argument("--lambda-min-ratio", type=float)
    parser.add_argument("--thinning", action=argparse.BooleanOptionalAction)
    parser.add_argument("--control", type=json.loads, help="""such as '{"max_iter": 600}'""")
    arguments = vars(parser.parse_args(argv))
    names = {role: name for role in ("x", "y", "weights") if (name := arguments.pop(role))}
    try:
        columns = read_columns(arguments.pop("file"), names)
        columns.setdefault("x", list(range(1, len(columns["y"]) + 1)))
        print(compare(**columns, **arguments))
    except (OSError, RError, RuntimeError, TypeError, ValueError) as error:
        parser.exit(1, f"error: {error}\n")


if __name__ == "__main__":
    main()
