"""What a running kernel needs from Python: interruption, errors, tracing and the instruction set.

Also one-pass summaries of a vector, without the overhead of NumPy's reductions.
"""
from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int64_t
from libc.stdlib cimport free

from glmgen_py._core.kernels cimport (
    GG_MAX_ORDER,
    GG_NO_MEMORY,
    GG_OK,
    gg_best_simd,
    gg_error,
    gg_increases,
    gg_largest,
    gg_simd,
    gg_watch,
)

import os
import sys
import threading

import numpy as np


cdef extern from "base/common.h" nogil:
    void *gg_allocate(int64_t count, size_t size)

MAX_ORDER = GG_MAX_ORDER

_NAMES = ("portable", "avx2", "avx512")
_wanted = os.environ.get("GLMGEN_SIMD") or _NAMES[2]
if _wanted not in _NAMES:
    raise ImportError(f"GLMGEN_SIMD is {_wanted!r}; it must be one of {', '.join(_NAMES)}")
cdef int _simd = min(<int>gg_best_simd(), _NAMES.index(_wanted))

cdef bint _tracing = os.environ.get("GLMGEN_TRACE", "") not in ("", "0")
TRACING = _tracing

# Once glibc has freed a block this large, it keeps smaller ones for reuse. Until then it hands them
# back, and a call on 1e5 points spends most of its time in page faults.
free(gg_allocate(30_000_000, 1))

# Signals reach the main thread alone, so a worker sets `cancel` to something with an `is_set()`.
this_thread = threading.local()


def check_interrupt():
    """Raise KeyboardInterrupt after Ctrl-C, or if this thread's work has been cancelled."""
    PyErr_CheckSignals()
    cancel = getattr(this_thread, "cancel", None)
    if cancel is not None and cancel.is_set():
        raise KeyboardInterrupt


cdef int poll() noexcept with gil:
    try:
        check_interrupt()
    except BaseException as error:
        this_thread.pending = error
        return 1
    return 0


def trace(line):
    """Report one step of a solve. Callers check TRACING first."""
    sys.stderr.write(f"{line}\n")


cdef void trace_text(const char *line) noexcept with gil:
    trace(line.decode())


cdef gg_watch new_watch() noexcept nogil:
    cdef gg_watch watch
    watch.poll = <int (*)() noexcept nogil>poll
    watch.trace = <void (*)(const char *) noexcept nogil>trace_text if _tracing else NULL
    watch.work = 0
    return watch


cdef int check(gg_error error) except -1 nogil:
    if error == GG_OK:
        return 0
    with gil:
        if error == GG_NO_MEMORY:
            raise MemoryError("the solver ran out of memory; use fewer points or fewer lambdas")
        raise vars(this_thread).pop("pending")


cdef gg_simd chosen_simd() noexcept nogil:
    return <gg_simd>_simd


cdef object ndarray = np.ndarray, float64 = np.dtype(float)


cdef void *address_of(array) except? NULL:
    """Of a NumPy array that the caller keeps alive. A memoryview costs several times as much."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_STRIDES)
    PyBuffer_Release(&view)
    return view.buf


cdef Doubles doubles_in(values) except *:
    """Its `n` is 0 unless this is a contiguous NumPy vector of doubles."""
    cdef Py_buffer view
    cdef Doubles found = Doubles(NULL, 0, False)
    if type(values) is ndarray and values.dtype is float64:
        PyObject_GetBuffer(values, &view, PyBUF_STRIDES)
        if view.ndim == 1 and view.strides[0] == sizeof(double) and not <size_t>view.buf % 8:
            found = Doubles(<double *>view.buf, view.shape[0], not view.readonly)
        PyBuffer_Release(&view)
    return found


def largest(const double[::1] values):
    """The largest magnitude: 0 if there are no values, and NaN if any is."""
    cdef double result
    with nogil:
        result = gg_largest(values.shape[0], &values[0], chosen_simd())
    return result


def increases(const double[::1] values):
    """Whether each value is above the one before."""
    cdef bint result
    with nogil:
        result = gg_increases(values.shape[0], &values[0], chosen_simd())
    return result
