import csv
import io

import pytest

from glmgen_py._cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """`glmgen fit`. Returns the output's columns, or None after an error, and the messages."""
    monkeypatch.chdir(tmp_path)

    def run(content, *flags, x="day", y="level", penalty=("--lambda", "900")):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "in.csv").write_bytes(data)
        xs = [word for name in ([x] if isinstance(x, str) else x) for word in ("--x", name)]
        status = main(["fit", "in.csv", *xs, "--y", y, *penalty, *flags])
        out, messages = capsys.readouterr()
        assert (status == 0) == ("error" not in messages)
        columns = zip(*csv.reader(io.StringIO(out)), strict=True)
        return {name: cells for name, *cells in columns} or None, messages

    return run
