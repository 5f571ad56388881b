import json

import numpy as np
import pytest

from prognostics.similarity import History, ReferenceLibrary
from prognostics.uncertainty import Sensor
from service.monitor.direct import condition_of
from service.monitor.prognosis import ClassKnowledge, Prognosis, Subject
from tests.prognostics.similarity.curves import straight_lives
from tests.service.cli.analysis import run, write_curves, write_signals
from tests.support import alphacut

CURVES = straight_lives(range(100, 220, 4))
AGES = np.arange(0.0, 61, 5)
ASSETS = {"[b]slow$": (AGES, AGES / 1.8), "fast": (AGES, AGES / 1.2)}


@pytest.fixture
def history(tmp_path):
    return write_curves(tmp_path / "history.csv", ASSETS)


@pytest.fixture
def library(tmp_path):
    return write_curves(tmp_path / "library.csv", CURVES)


def estimates(capsys, *arguments):
    return [json.loads(line) for line in run(capsys, "predict", *arguments, "--json").splitlines()]


def test_each_line_is_the_payload_that_the_service_would_publish(capsys, history, library):
    flags = "--threshold 100 --sigma 0.1 --relative-error 0.01 --horizon 70 --value-unit mm"
    lines = estimates(capsys, history, "--library", library, *flags.split())
    sensor, references = Sensor(0.1, 0.01), ReferenceLibrary.from_curves(CURVES, 100)
    prognosis = Prognosis(
        ClassKnowledge(threshold=100, library=references, sensor=sensor, horizon=70, unit="mm")
    )
    for line, (name, curve) in zip(lines, ASSETS.items(), strict=True):
        condition = condition_of(History(*curve), sensor)
        assert line == prognosis.outlook(Subject(asset=name, readings=13), condition).estimate
    assert [line["rul"]["estimate"] for line in lines] == pytest.approx([120, 60], rel=0.25)


def test_column_flags_for_one_table_leave_a_plain_one_be(capsys, history, library, tmp_path):
    german = tmp_path / "Lebensläufe.csv"
    rows = library.read_text().partition("\n")[2].replace(",", ";").replace(".", ",")
    german.write_text(f"Lager;Zyklen;Wert\n{rows}")
    flags = "--unit-column", "Lager", "--age-column", "Zyklen", "--value-column", "Wert"
    plain = estimates(capsys, history, "--library", library, "--threshold", 100)
    assert estimates(capsys, history, "--library", german, "--threshold", 100, *flags) == plain
    mistaken = alphacut("predict", history, "--library", library, "--value-column", "x", status=2)
    assert "no column 'x'" in mistaken.stderr


def test_without_a_library_the_trend_answers_at_the_levels_asked(capsys, history):
    slow, _ = estimates(capsys, history, "--threshold", 100, "--alpha", 0.3, "--alpha", 0.01)
    assert (slow["rul"]["method"], slow["rul"]["estimate"]) == ("trend", pytest.approx(120))
    assert [cut["alpha"] for cut in slow["rul"]["cuts"]] == [0.01, 0.3]


def test_without_a_threshold_library_units_fail_at_their_last_row(capsys, history, library):
    slow, _ = estimates(capsys, history, "--library", library)
    assert slow["rul_rfv"]["estimate"] == pytest.approx(120, rel=0.05)


def test_the_direction_can_be_given_for_a_unit_that_starts_past_the_threshold(capsys, history):
    slow, _ = estimates(capsys, history, "--threshold", -1, "--rising")
    assert (slow["rul"]["estimate"], slow["flags"]) == (0, ["past_threshold"])


def test_dates_give_the_ages_and_a_calendar(capsys, tmp_path):
    path = tmp_path / "dated.csv"
    path.write_text("unit,date,value\n" + "".join(f"a,2026-03-0{d},{d}\n" for d in range(1, 10)))
    [line] = estimates(capsys, path, "--threshold", 20, "--age-unit", "d")
    assert (line["age"], line["time"]) == (8, "2026-03-09T00:00:00Z")
    assert line["calendar"]["estimate"] == "2026-03-20T00:00:00Z"


def test_what_the_reader_assumed_is_told_on_standard_error(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text("unit,age,value (cm)\na,0,1\n")
    done = alphacut("predict", path, "--threshold", 50, "--value-unit", "mm", "--json")
    assert json.loads(done.stdout)["measurement"]["value"] == 10
    assert "converted cm to mm" in done.stderr


def test_several_signals_are_fused(capsys, tmp_path):
    library = write_signals(tmp_path / "library.csv", CURVES)
    history = write_signals(tmp_path / "history.csv", ASSETS)
    lines = estimates(capsys, history, "--library", library, "--signals", "heat,flow")
    assert [line["rul"]["estimate"] for line in lines] == pytest.approx([120, 60], rel=0.3)


def test_the_table_and_the_plot_show_names_as_text(capsys, history, library, tmp_path):
    plot = tmp_path / "fan.svg"
    flags = "--library", library, "--threshold", 100, "--horizon", 10, "--plot", plot
    table = run(capsys, "predict", history, *flags)
    assert all(text in table for text in ("[b]slow$", "90% interval", "Lasts 10", "calibrated"))
    assert all(text in plot.read_text() for text in ("[b]slow$", "references", "90% interval"))


def test_units_without_an_answer_are_explained_and_drawn(capsys, tmp_path):
    curves = {"new": ([0], [1]), "flat": (AGES, np.ones(13))}
    history, plot = write_curves(tmp_path / "history.csv", curves), tmp_path / "fan.svg"
    table = run(capsys, "predict", history, "--threshold", 9, "--plot", plot)
    assert "new: too few readings" in table
    assert "flat: no trend" in table
    assert "no failure in sight" in plot.read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give a --library"),
        ("--threshold nan", "--threshold: must be a finite"),
        ("--threshold 1 --alpha 90", "0.1 is the 90% interval"),
        ("--threshold 1 --relative-error 5", "write 1% as 0.01"),
        ("--threshold 1 --library missing.csv", "missing.csv"),
        ("--threshold 1 --plot fan.txt", "must end in"),
        ("--signals a,b", "needs a --library"),
        ("--signals a,a", "each column once"),
        ("--signals a,b --threshold 1", "takes no --threshold"),
    ],
)
def test_bad_flags_are_refused_with_the_remedy(capsys, history, flags, cause):
    assert cause in run(capsys, "predict", history, *flags.split(), status=2)
