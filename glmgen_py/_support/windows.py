"""The memory of a Windows machine, and the caps of the job object that holds this process, as in a
container. Elsewhere there are none. The structures are those of the Windows API."""

import ctypes
import os
from typing import Any

_DWORD, _QWORD, _SIZE = ctypes.c_uint32, ctypes.c_uint64, ctypes.c_size_t

_EXTENDED_LIMIT_INFORMATION, _CPU_RATE_CONTROL_INFORMATION = 9, 15
_LIMIT_PROCESS_MEMORY, _LIMIT_JOB_MEMORY = 0x100, 0x200
_RATE_ENABLE, _RATE_HARD_CAP, _RATE_MIN_MAX = 0x1, 0x4, 0x10
_FULL_RATE = 10_000


class _MemoryStatus(ctypes.Structure):
    _fields_ = (
        ("dwLength", _DWORD),
        ("dwMemoryLoad", _DWORD),
        ("ullTotalPhys", _QWORD),
        ("others", _QWORD * 6),
    )


class _BasicLimits(ctypes.Structure):
    _fields_ = (
        ("times", _QWORD * 2),
        ("LimitFlags", _DWORD),
        ("working_sets", _SIZE * 2),
        ("ActiveProcessLimit", _DWORD),
        ("Affinity", _SIZE),
        ("classes", _DWORD * 2),
    )


class _ExtendedLimits(ctypes.Structure):
    _fields_ = (
        ("BasicLimitInformation", _BasicLimits),
        ("IoInfo", _QWORD * 6),
        ("ProcessMemoryLimit", _SIZE),
        ("JobMemoryLimit", _SIZE),
        ("peaks", _SIZE * 2),
    )


class _RateControl(ctypes.Structure):
    _fields_ = (("ControlFlags", _DWORD), ("CpuRate", _DWORD))


def memory_caps() -> list[float]:
    """In bytes. A call that fails leaves zeros, which are no caps."""
    if (kernel := _kernel()) is None:
        return []
    status = _MemoryStatus(ctypes.sizeof(_MemoryStatus))
    kernel.GlobalMemoryStatusEx(ctypes.byref(status))
    job = _of_own_job(kernel, _EXTENDED_LIMIT_INFORMATION, _ExtendedLimits())
    flags = job.BasicLimitInformation.LimitFlags
    caps = (
        status.ullTotalPhys,
        job.ProcessMemoryLimit if flags & _LIMIT_PROCESS_MEMORY else 0,
        job.JobMemoryLimit if flags & _LIMIT_JOB_MEMORY else 0,
    )
    return [cap for cap in caps if cap]


def cpu_caps() -> list[float]:
    """In cores, which need not be whole."""
    if (kernel := _kernel()) is None:
        return []
    control = _of_own_job(kernel, _CPU_RATE_CONTROL_INFORMATION, _RateControl())
    flags = control.ControlFlags
    if not (flags & _RATE_ENABLE and flags & (_RATE_HARD_CAP | _RATE_MIN_MAX)):
        return []
    rate = control.CpuRate >> 16 if flags & _RATE_MIN_MAX else control.CpuRate  # MaxRate's half
    return [rate * (os.cpu_count() or 1) / _FULL_RATE]


def _kernel() -> Any:
    libraries = getattr(ctypes, "windll", None)
    return None if libraries is None else libraries.kernel32


def _of_own_job(kernel: Any, kind: int, answer: Any) -> Any:
    kernel.QueryInformationJobObject(None, kind, ctypes.byref(answer), ctypes.sizeof(answer), None)
    return answer
