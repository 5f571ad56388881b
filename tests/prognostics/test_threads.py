import threading

import pytest

from prognostics import InputError, _threads, set_thread_limit
from prognostics._threads import map_in_threads


@pytest.fixture(autouse=True)
def _restored_limit(monkeypatch):
    monkeypatch.setattr(_threads, "_limit", _threads._limit)


def test_results_keep_the_order_of_the_jobs_though_the_first_ends_last():
    second_done = threading.Event()

    def work(job):
        if job == 0:
            assert second_done.wait(60)
        second_done.set()
        return job

    set_thread_limit(2)
    assert list(map_in_threads(work, range(4))) == [0, 1, 2, 3]


def test_a_limit_of_one_uses_the_callers_thread():
    set_thread_limit(1)
    assert set(map_in_threads(lambda _: threading.get_ident(), range(9))) == {threading.get_ident()}


def test_no_more_threads_run_than_the_limit():
    pairs = threading.Barrier(2, timeout=60)

    def work(_):
        pairs.wait()
        return threading.get_ident()

    set_thread_limit(2)
    assert len(set(map_in_threads(work, range(20)))) == 2


def test_an_error_in_a_job_reaches_the_caller():
    set_thread_limit(2)
    with pytest.raises(ZeroDivisionError):
        list(map_in_threads(lambda job: 1 / job, [1, 0]))


def test_a_limit_below_one_is_refused():
    with pytest.raises(InputError, match="at least 1"):
        set_thread_limit(0)
