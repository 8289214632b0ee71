"""R's stored outputs. Record them again with: python -m compat.recording [TABLE ...]

A table is a module `compat/cases_<table>.py` whose dict `CALLS` maps names to `RCall`. Its outputs
are kept in `compat/recordings/<table>.json.gz`, beside the versions of R and glmgen.
"""

import functools
import gzip
import hashlib
import importlib
import json
import pathlib
import sys
from typing import Any, NamedTuple

import numpy as np

from compat import bridge

FOLDER = pathlib.Path(__file__).parent / "recordings"
TABLES = sorted(path.stem[6:] for path in FOLDER.parent.glob("cases_*.py"))


class RCall(NamedTuple):
    """R code, and the variables that it sees. They must be the same on every machine."""

    code: str
    variables: dict[str, Any]

    def digest(self) -> str:
        def rounded(array: Any) -> list[str]:
            return [f"{value:.9g}" for value in np.ravel(array).astype(float)]

        return hashlib.sha256(json.dumps(self, default=rounded).encode()).hexdigest()[:12]


def calls(table: str) -> dict[str, RCall]:
    return importlib.import_module(f"compat.cases_{table}").CALLS


@functools.cache
def live(table: str, name: str) -> Any:
    call = calls(table)[name]
    return bridge.run(call.code, **call.variables)


@functools.cache
def _stored(table: str) -> dict[str, Any]:
    def decode(entry: dict[str, Any]) -> Any:
        return np.reshape(entry["array"], entry["shape"]) if "array" in entry else entry

    text = gzip.decompress((FOLDER / f"{table}.json.gz").read_bytes())
    return json.loads(text, object_hook=decode)


def recorded(table: str, name: str) -> Any:
    digest, output = _stored(table)["calls"].get(name, (None, None))
    if digest != calls(table)[name].digest():
        raise LookupError(f"{name!r} is new or changed; run: python -m compat.recording {table}")
    return output


def record(table: str) -> pathlib.Path:
    def encode(array: Any) -> dict[str, Any]:
        return {"array": array.ravel().tolist(), "shape": array.shape}

    outputs = {name: (call.digest(), live(table, name)) for name, call in calls(table).items()}
    text = json.dumps({"versions": bridge.versions(), "calls": outputs}, default=encode)
    path = FOLDER / f"{table}.json.gz"
    path.write_bytes(gzip.compress(text.encode(), mtime=0))
    return path


def main(tables: list[str]) -> None:
    if unknown := set(tables) - set(TABLES):
        sys.exit(f"no table {unknown.pop()!r}; choose from {', '.join(TABLES)}")
    if reason := bridge.why_unavailable():
        sys.exit(f"cannot record: {reason}")
    for table in tables or TABLES:
        path = record(table)
        print(f"{path.name}: {len(calls(table))} calls, {path.stat().st_size:,} bytes")
    print(", ".join(f"{name} {version}" for name, version in bridge.versions().items()))


if __name__ == "__main__":
    main(sys.argv[1:])
