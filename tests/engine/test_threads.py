import sys
import threading
from functools import partial

import numpy as np
import pytest

from yuremap.engine._lapack import _thread_functions
from yuremap.engine._threads import lanes, limited_to, map_large, ordered_map, unless_cancelled
from yuremap.engine.errors import Cancelled
from yuremap.engine.kriging.likelihood import cholesky, eigen
from yuremap.engine.matrices import product
from yuremap.engine.progress import SILENT, Progress


def own_thread(_):
    return threading.get_ident()


def test_one_thread_means_one_for_every_step():
    with limited_to(1):
        found = {*ordered_map(own_thread, range(9)), *map_large(own_thread, range(9))}
        with lanes() as start:
            start("any", lambda: found.add(threading.get_ident()))
    assert found == {threading.get_ident()}


def test_a_step_within_a_thread_starts_no_more():
    def is_alone(_):
        return set(ordered_map(own_thread, range(9))) == {threading.get_ident()}

    with limited_to(3):
        assert all(ordered_map(is_alone, range(9)))


def test_results_keep_their_order_and_an_error_ends_the_rest():
    with limited_to(3):
        assert list(map_large(lambda number: -number, range(50))) == [-n for n in range(50)]
        numbers = iter(range(1000))
        with pytest.raises(ZeroDivisionError):
            list(ordered_map(lambda number: 1 / (number - 5), numbers))
    assert next(numbers) < 20


def test_lanes_run_at_once_and_each_keeps_its_order():
    both, done = threading.Barrier(2, timeout=30), {"a": [], "b": []}

    def step(lane, number):
        both.wait()
        done[lane].append(number)

    with limited_to(4), lanes() as start:
        for number in range(20):
            for lane in done:
                start(lane, partial(step, lane, number))
    assert done == {"a": list(range(20)), "b": list(range(20))}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("numbers", [(0, 1, 2), (2, 1, 0)])
def test_a_failure_in_a_lane_is_raised_even_from_its_last_work(threads, numbers):
    with pytest.raises(ZeroDivisionError), limited_to(threads), lanes() as start:
        for number in numbers:
            start("only", partial(divmod, 1, number))


def test_the_linear_algebra_gets_its_own_threads_back():
    count, set_count = _thread_functions()
    before = count()
    set_count(2)
    try:
        first, second = (ordered_map(lambda _: count(), range(9), 2) for _ in range(2))
        assert next(first) == next(second) == 1
        first.close()
        assert count() == 1
        second.close()
        assert count() == 2
    finally:
        set_count(before)


@pytest.mark.parametrize("work", [lambda a: product(a, a), cholesky, eigen])
def test_other_threads_go_on_during_large_algebra(work):
    matrix, go, seen = np.eye(700) + 0.5, threading.Event(), []
    work(matrix)
    other = threading.Thread(target=lambda: go.wait() and seen.append(True))
    other.start()
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)  # Python itself now never hands over
    try:
        go.set()
        assert any(work(matrix) is not None and seen for _ in range(100))
    finally:
        sys.setswitchinterval(interval)
        other.join()


def test_cancel_does_not_wait_for_long_algebra():
    released = threading.Event()
    with pytest.raises(Cancelled):
        unless_cancelled(released.wait, Progress(is_cancelled=lambda: True))
    released.set()
    assert unless_cancelled(lambda: 7, SILENT) == 7
