import os

import numpy as np
import pytest

from prognostics import Cache


class Work:
    def __init__(self):
        self.calls = 0

    def __call__(self):
        self.calls += 1
        return {"answer": np.arange(3.0)}


def test_a_result_is_computed_once_and_survives_a_restart(tmp_path):
    work = Work()
    Cache(tmp_path).fetch("job", [1, np.ones(2)], work)
    again = Cache(tmp_path).fetch("job", [1, np.ones(2)], work)
    assert work.calls == 1
    assert again["answer"].tolist() == [0, 1, 2]


def test_any_difference_in_the_inputs_is_another_result(tmp_path):
    long = np.zeros(5000)
    changed_inside = np.where(np.arange(5000) == 2500, 1.0, 0.0)
    inputs = [[1, 23], [12, 3], [long], [changed_inside], [long.reshape(50, 100)], [long.view(int)]]
    work = Work()
    for each in inputs:
        Cache(tmp_path).fetch("job", each, work)
    assert work.calls == len(inputs)


@pytest.mark.parametrize("kept", [0, 10, 200])
def test_a_truncated_file_is_computed_again_and_mended(tmp_path, kept):
    work, cache = Work(), Cache(tmp_path)
    cache.fetch("job", [], work)
    [file] = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:kept])
    for _ in range(2):
        assert cache.fetch("job", [], work)["answer"].tolist() == [0, 1, 2]
    assert work.calls == 2


def test_an_unusable_directory_costs_only_a_warning(tmp_path, caplog):
    (tmp_path / "file").touch()
    assert "answer" in Cache(tmp_path / "file" / "cache").fetch("job", [], Work())
    assert "cannot cache job" in caplog.text


def test_the_least_recently_used_file_goes_first(tmp_path):
    cache = Cache(tmp_path, max_files=2)
    for moment, name in enumerate(("old", "middle"), 1):
        cache.fetch(name, [], Work())
        os.utime(next(tmp_path.glob(f"{name}-*")), (moment, moment))
    cache.fetch("old", [], Work())
    cache.fetch("new", [], Work())
    assert sorted(file.name.split("-")[0] for file in tmp_path.iterdir()) == ["new", "old"]
