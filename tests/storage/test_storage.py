"""Saved and pickled fits."""

import copy
import functools
import io
import json
import os
import pickle
import pickletools
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from saved_fits import FITS, FOLDER, X, Y, answers, stem

import glmgen_py as gg
from glmgen_py._support import limits


@functools.cache
def fit_of(name):
    return FITS[name]()


def saved(fit):
    file = io.BytesIO()
    fit.save(file)
    return file


def arrays_of(name):
    with np.load(FOLDER / f"v1_{name}.npz") as file:
        return dict(file)


def load_arrays(arrays, write=np.savez):
    file = io.BytesIO()
    write(file, **arrays)
    return gg.load(file)


def public(fit):
    return {name: value for name, value in vars(fit).items() if not name.startswith("_")}


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize(
    "trip",
    [lambda fit: gg.load(saved(fit)), lambda fit: pickle.loads(pickle.dumps(fit))],
    ids=["file", "pickle"],
)
def test_a_fit_comes_back_whole(name, trip):
    fit = fit_of(name)
    back = trip(fit)
    np.testing.assert_equal(public(back), public(fit))
    assert list(back.components) == list(fit.components)
    assert_array_equal(answers(back), answers(fit))
    assert back.to_frame().equals(fit.to_frame())
    assert back._solved.setup.control == fit._solved.setup.control
    assert back._solved.setup.rows.labels == fit._solved.setup.rows.labels


@pytest.mark.parametrize("name", FITS)
def test_old_files_give_the_answers_that_they_gave_when_written(name):
    fit = gg.load(f"{stem(name)}.npz")
    assert_allclose(answers(fit), np.load(f"{stem(name)}_answers.npy"), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("name", FITS)
def test_a_fit_is_written_in_the_oldest_version_that_holds_it(name):
    with (
        np.load(io.BytesIO(saved(fit_of(name)).getvalue())) as new,
        np.load(f"{stem(name)}.npz") as old,
    ):
        assert new["format_version"] == old["format_version"]


def test_version_1_files_keep_their_dates():
    assert str(gg.load(FOLDER / "v1_zoned.npz").to_frame()["x"][6]) == "2024-03-31 07:00:00+02:00"
    assert str(gg.load(FOLDER / "v1_periods.npz").to_frame()["x"][13]) == "2021-02"


def test_a_pickle_names_no_class_of_ours():
    texts = {argument for _, argument, _ in pickletools.genops(pickle.dumps(fit_of("shaped")))}
    assert {text for text in texts if str(text).startswith("glmgen_py")} == {"glmgen_py._storage"}


def test_a_deep_copy_shares_nothing():
    fit = fit_of("plain")
    assert not np.shares_memory(copy.deepcopy(fit).beta, fit.beta)


def test_a_loaded_fit_warm_starts_and_relaxes():
    fit, back = fit_of("plain"), gg.load(saved(fit_of("plain")))
    assert_array_equal(back.relax().beta, fit.relax().beta)
    assert_allclose(gg.trendfilter(Y, lambda_=3, beta0=back).beta, fit.coef(3, exact=True))


def test_other_writers_layouts_are_read():
    arrays = {
        name: np.array(array, array.dtype.newbyteorder(">"), order="C")
        for name, array in arrays_of("counts").items()
    }
    back = load_arrays({**arrays, "remark": np.array("unknown")}, np.savez_compressed)
    assert_array_equal(answers(back), answers(gg.load(FOLDER / "v1_counts.npz")))


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fill_the_disk(file, **arrays):
        file.write(b"PK")
        raise OSError("no space left")

    fit_of("plain").save(tmp_path / "fit")
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        fit_of("flat").save(tmp_path / "fit")
    assert os.listdir(tmp_path) == ["fit"]
    assert gg.load(str(tmp_path / "fit")).k == 2


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"fit\.npz"):
        fit_of("plain").save(tmp_path / "nowhere" / "fit.npz")


def test_truncated_files():
    data = saved(fit_of("plain")).getvalue()
    for length in [*range(0, len(data), 97), len(data) - 1]:
        with pytest.raises(ValueError, match="truncated"):
            gg.load(io.BytesIO(data[:length]))


def test_a_changed_byte_is_refused_or_harmless():
    fit = fit_of("relaxed")
    data, refused = saved(fit).getvalue(), 0
    for at in range(0, len(data), 61):
        changed = bytearray(data)
        changed[at] ^= 0x55
        try:
            back = gg.load(io.BytesIO(changed))
        except ValueError:
            refused += 1
        else:
            np.testing.assert_equal(public(back), public(fit))
    assert refused > 100


def test_foreign_and_newer_files():
    for data in (b"x,y\n1,2\n", pickle.dumps(fit_of("plain"))):
        with pytest.raises(ValueError, match="not a fit saved by glmgen_py"):
            gg.load(io.BytesIO(data))
    for arrays in ({"x": X}, {"format": np.array([{}])}, {"format": "csr"}):
        with pytest.raises(ValueError, match="not a fit saved by glmgen_py"):
            load_arrays(arrays)
    with pytest.raises(ValueError, match=r"newer format version 3.*upgrade"):
        load_arrays({"format": arrays_of("plain")["format"], "format_version": 3})


def with_item(at, value):
    def change(array):
        array[at] = value
        return array

    return change


def with_model(**entries):
    return lambda model: json.dumps({**json.loads(str(model)), **entries})


@pytest.mark.parametrize(
    ("name", "array", "change", "message"),
    [
        ("plain", "beta", lambda a: a[1:], "beta has shape"),
        ("plain", "beta", lambda a: a.astype(np.float32), "wrong type"),
        ("plain", "beta", lambda a: a.astype(object), "wrong type"),
        ("plain", "beta", with_item(3, np.nan), "not finite"),
        ("plain", "lambda", with_item(0, -1), "zero or more"),
        ("plain", "x", with_item(3, 1), "increasing"),
        ("plain", "row_y", with_item(3, np.nan), "which are in use"),
        ("plain", "row_point", with_item(3, 99), "outside x"),
        ("plain", "row_point", lambda a: a[::-1], "out of order"),
        ("plain", "piece_span", with_item((0, 1), 10**9), "piece_span"),
        ("plain", "piece_span", with_item((0, 0), -1), "piece_span"),
        ("plain", "piece_span", np.zeros_like, "piece_span"),
        ("plain", "piece_start", with_item(1, 30), "piece_start"),
        ("plain", "piece_start", with_item(0, 1), "piece_start"),
        ("plain", "piece_start", np.zeros_like, "piece_start"),
        ("plain", "piece_jump", with_item(0, 1), "knot outside"),
        ("plain", "piece_coef", with_item(0, np.inf), "not finite"),
        ("plain", "model", with_model(k=3), "k \\+ 1 columns"),
        ("plain", "model", with_model(k=99), "limit is 10"),
        ("plain", "model", with_model(method="dp"), "cannot fit"),
        ("plain", "model", with_model(method="lambdas"), "method must be"),
        ("plain", "model", with_model(family={"name": "logistic"}), "logistic family"),
        ("plain", "model", with_model(terms=[{"name": "Wavelet"}]), "Wavelet"),
        ("plain", "model", with_model(control=3), "damaged"),
        ("plain", "model", lambda _: "[" * 10**5, "damaged"),
        ("components", "model", with_model(terms=[]), "components"),
        ("shaped", "model", with_model(relaxed=True), "relaxed"),
        ("zoned", "model", with_model(zone="../zone"), "time zone"),
        ("zoned", "row_times", lambda a: a[::-1], "row_times"),
    ],
)
def test_inconsistent_files(name, array, change, message):
    arrays = arrays_of(name)
    with pytest.raises(ValueError, match=message):
        load_arrays({**arrays, array: change(arrays[array])})


def test_every_array_is_needed():
    arrays = arrays_of("components")
    for name in arrays:
        with pytest.raises(ValueError, match=r"damaged|not a fit"):
            load_arrays({other: array for other, array in arrays.items() if other != name})


@pytest.mark.parametrize("in_the_directory_too", [False, True])
def test_a_claim_of_a_huge_array(in_the_directory_too):
    header, file = io.BytesIO(), io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**12, 4)}
    np.lib.format.write_array_header_1_0(header, claim)
    np.savez(file, **{name: a for name, a in arrays_of("plain").items() if name != "beta"})
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("beta.npy", header.getvalue())
        if in_the_directory_too:
            archive.getinfo("beta.npy").file_size += 32 * 10**12
    with pytest.raises(ValueError, match=r"beta\.npy claims"):
        gg.load(file)


def test_a_file_larger_than_memory(monkeypatch):
    monkeypatch.setattr(limits, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(limits, "memory_limit", lambda: 1000)
    with pytest.raises(MemoryError, match="the limit is"):
        gg.load(FOLDER / "v1_plain.npz")


@pytest.mark.parametrize(
    ("make", "attribute"),
    [
        (lambda: gg.select_trendfilter(X, Y, 1, criterion="sure", sigma=2), "score"),
        (lambda: gg.confidence_band(fit_of("periods"), n_boot=50, seed=0), "upper"),
        (lambda: gg.trendfilter_many(Y.reshape(2, -1), lambda_=1), "beta"),
        (lambda: gg.trendfilter_grid(Y.reshape(5, -1), lambda_=1), "beta"),
        (lambda: gg.fused_lattice(Y.reshape(5, -1), lambda_=1), "beta"),
        (lambda: gg.isotonic(Y), "blocks"),
        (lambda: fit_of("plain").summary(), "rss"),
        (lambda: fit_of("zoned").knots(), "x"),
    ],
)
def test_every_other_result_pickles(make, attribute):
    result = make()
    back = pickle.loads(pickle.dumps(result))
    assert repr(back) == repr(result)
    assert_array_equal(getattr(back, attribute), getattr(result, attribute))
