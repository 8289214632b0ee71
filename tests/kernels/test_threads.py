"""The one pool of threads."""

import threading
import time

import pytest

from glmgen_py._core import base
from glmgen_py._support.threads import Team, map_threads


def test_results_keep_their_order_and_threads_last():
    meeting = threading.Barrier(3, timeout=60)

    def meet(item):
        meeting.wait()
        return item, threading.current_thread()

    with Team(3) as team:
        first, second = team.map(meet, "abc"), team.map(meet, "def")
    assert [item for item, _ in first + second] == list("abcdef")
    assert {thread for _, thread in first} == {thread for _, thread in second}


@pytest.mark.parametrize("in_the_caller", [True, False])
@pytest.mark.parametrize("is_nested", [True, False])
def test_an_error_stops_the_work_of_the_others(in_the_caller, is_nested):
    caller, meeting, finished = threading.current_thread(), threading.Barrier(2, timeout=60), []

    def like_a_kernel(_):
        for _ in range(60_000):
            base.check_interrupt()
            time.sleep(0.001)
        finished.append(True)

    def work(_):
        meeting.wait()
        if (threading.current_thread() is caller) == in_the_caller:
            raise LookupError("the first error")
        map_threads(like_a_kernel, range(2), 2 if is_nested else 1)

    with pytest.raises(LookupError, match="the first error"):
        map_threads(work, range(2), 2)
    assert not finished
    base.check_interrupt()  # the caller is no longer cancelled
