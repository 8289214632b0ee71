"""Saving to and loading from files that cannot seek, or only pretend to."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import glmgen_py as gg
from glmgen_py._support import limits

FIT = gg.trendfilter(np.random.default_rng(0).normal(size=4000), k=1, lambda_=[9, 1])


def saved():
    parts = []
    FIT.save(SimpleNamespace(write=parts.append))
    return b"".join(parts)


def assert_is_the_fit(fit):
    np.testing.assert_array_equal(fit.beta, FIT.beta)


def pipe(buffering):
    read, write = os.pipe()
    return open(read, "rb", buffering), open(write, "wb", buffering)


def sockets(buffering):
    one, other = socket.socketpair()
    with one, other:
        return one.makefile("rb", buffering), other.makefile("wb", buffering)


@pytest.mark.parametrize(
    ("ends", "buffering", "wrap"),
    [
        *((ends, buffering, None) for ends in (pipe, sockets) for buffering in (0, -1)),
        *((pipe, -1, module.open) for module in (gzip, bz2, lzma)),
    ],
)
def test_through_a_channel(ends, buffering, wrap):
    reader, writer = ends(buffering)

    def send():
        with writer, wrap(writer, "wb") if wrap else writer as file:
            FIT.save(file)

    with ThreadPoolExecutor(1) as pool, reader:
        sent = pool.submit(send)
        assert_is_the_fit(gg.load(wrap(reader, "rb") if wrap else reader))
        sent.result()


def test_files_that_move_a_few_bytes_at_a_time():
    class Trickle(io.RawIOBase):
        def write(self, data):
            return held.write(data[:1000])

    held = io.BytesIO()
    FIT.save(Trickle())
    held.seek(0)
    reader = SimpleNamespace(read=lambda size: held.read(min(size, 1 + held.tell())))
    assert_is_the_fit(gg.load(reader))


def test_a_file_open_for_appending_and_one_left_at_its_end(tmp_path):
    with open(tmp_path / "fit", "ab") as file:
        FIT.save(file)
        assert_is_the_fit(gg.load(tmp_path / "fit"))  # so it was flushed
    np.testing.assert_array_equal(np.load(tmp_path / "fit")["beta"], FIT.beta)
    with tempfile.SpooledTemporaryFile() as file:
        FIT.save(file)
        assert_is_the_fit(gg.load(file))


@pytest.mark.parametrize(
    "text",
    [io.StringIO, lambda: codecs.open(os.devnull, "r+", "utf-8"), lambda: open(os.devnull)],  # noqa: SIM115
)
def test_a_text_file_is_refused(text):
    for use in (FIT.save, gg.load):
        with text() as file, pytest.raises(TypeError, match="text mode"):
            use(file)


def test_a_stream_cut_short_is_damaged():
    for file in (
        SimpleNamespace(read=io.BytesIO(saved()[:-30]).read),
        gzip.open(io.BytesIO(gzip.compress(saved())[:-30])),  # noqa: SIM115
    ):
        with pytest.raises(ValueError, match="damaged: it is truncated"):
            gg.load(file)


@pytest.mark.parametrize(
    ("start", "error", "words"),
    [(b"PK\x03\x04", MemoryError, "the limit is"), (b"date", ValueError, "not an .npz")],
)
def test_an_endless_stream_is_refused(monkeypatch, start, error, words):
    monkeypatch.setattr(limits, "memory_limit", lambda: 2**27)
    head = io.BytesIO(start)
    with pytest.raises(error, match=words):
        gg.load(SimpleNamespace(read=lambda size: head.read(size) or bytes(size)))
