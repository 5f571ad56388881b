import csv
import io
import math
from datetime import UTC, datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prognostics import InputError
from service.formats.spreadsheet import safe_cell
from service.formats.tables import TableOptions, read_table
from tests.support import public_data

CLEAN = "unit,age,value\nPrüfling,0,9.25\nPrüfling,1500,1210.5\nB,0,-0.5\nB,2000,11\n"
CURVES = {"Prüfling": ([0, 1500], [9.25, 1210.5]), "B": ([0, 2000], [-0.5, 11])}
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
MARCH_4 = datetime(2026, 3, 4, tzinfo=UTC).timestamp()


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "pump.csv"

    def read(content, *, signals=(), age_unit=None, unit="", **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        settings = TableOptions(**options)
        return read_table(path, settings, signals=signals, age_unit=age_unit, unit=unit)

    return read


def plain(table):
    return {unit: (a.tolist(), v.tolist()) for unit, (a, v) in table.single().items()}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


ROWS = [["unit", "age", "value"]] + [
    [unit, *row] for unit, curve in CURVES.items() for row in zip(*curve, strict=True)
]
FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{name: CLEAN.encode(name) for name in ("utf-32", "cp1252")},
    "stray byte": CLEAN.encode("utf-8-sig").replace("ü".encode(), b"\xfc", 1),
    "decomposed accent": CLEAN.replace("ü", "u\u0308", 1),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and units": "unit age (h) value [mm]" + CLEAN[14:].replace(",", " "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "decimal commas": GERMAN,
    "quoted decimal commas": "\n".join(f'"{r}"' for r in GERMAN.replace(";", '","').split()),
    "thousands points": GERMAN.replace("1500", "1.500").replace("1210", "1.210"),
    "thousands spaces": GERMAN.replace("1500", "1\u202f500"),
    "thousands commas": CLEAN.replace("1500", '"1,500"'),
    "typographic minus": CLEAN.replace("-", "−"),
    "sep line": "sep=;\n" + GERMAN,
    "sep line of any mark": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": 'Crack tests, "hall 2" only\nDate,2026-03-04\nTime,08:00\n\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "repeated header": CLEAN.replace("B,0", "UNIT,Age,value\nB,0"),
    "letter case and units": "UNIT, Age [h] ,Value (mm)" + CLEAN[14:],
    "units as suffixes": "unit_id,age_h,value / mm" + CLEAN[14:],
    "line break in a heading": 'unit,age,"value\n(mm)"' + CLEAN[14:],
    "header as a comment": "# " + CLEAN + "# checked 2026\n",
    "row of units": CLEAN.replace("value\n", "value\n,h,mm\n"),
    "total": CLEAN + "Total,3500,1230.25\n",
    "unsorted": "value,unit,age\n1210.5,Prüfling,1500\n11,B,2000\n9.25,Prüfling,0\n-0.5,B,0",
    "merged names": "unit,age,value\nPrüfling,0,9.25\n,1500,1210.5\nB,0,-0.5\n,2000,11\n",
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "wide": "age,Prüfling,B\n0,9.25,-0.5\n1500,1210.5,\n2000,,11\n",
    "wide with a title and units": (
        "Date;4 March\nAge (h);Prüfling (mm);B (mm)\n0;9,25;-0,5\n1500;1210,5\n2000;n/a;11\n"
    ),
    "wide with remarks": "age,Prüfling,B,Notes\n0,9.25,-0.5,new\n1500,1210.5,,\n2000,,11,\n",
    "xlsx": workbook(data=ROWS),
    "xlsx with a cover": workbook(cover=[["Report"]], data=[["Title"], [], *ROWS]),
    "xlsx with numbers as text": workbook(data=[*ROWS[:3], ["B", "0", "-0,5"], ROWS[4]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_an_untidy_form_reads_like_the_clean_file(read, form):
    assert plain(read(FORMS[form])) == CURVES


def test_a_clean_file_keeps_its_order_and_has_no_notes(read):
    table = read(CLEAN)
    assert (list(table.curves), table.signals, table.notes) == (list(CURVES), ("value",), ())


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Насос Два", "cp1251"), ("第一ポンプ", "cp932"), ("펌프장", "cp949"), ("主变压器", "gbk")],
)
def test_a_guessed_code_page_is_noted(read, name, encoding):
    table = read(f"unit,age,value\n{name},1,2\n".encode(encoding))
    assert list(table.curves) == [name]
    assert encoding in table.notes[0]
    assert "--encoding" in table.notes[0]


def test_the_encoding_option_settles_a_code_page(read):
    table = read("unit,age,value\nŁódź,1,2\n".encode("cp1250"), encoding="cp1250")
    assert (list(table.curves), table.notes) == (["Łódź"], ())


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN + "B,3000,\nB,4000,n/a\n", "rows without a value: lines 6, 7"),
        (CLEAN + "C,0,NaN\n", "units without a value: 'C'"),
        (CLEAN + "End of report\n", "rows without numbers: line 6 ('End of report')"),
        (CLEAN + "B,0,-0.4\n", "repeat an age of their unit are all kept: 1"),
        ("panel,age,value\n1,0,2\n1,5,3\n", "if one of 'panel' names the units"),
        ("unit,age,value,time\nA,1,2,morning\n", "'morning' is not a date, so the column is left"),
        ("unit\tage\tvalue\nA\t1.500\t2\n", "'1.500' may be 1.5 or 1500"),
        (FORMS["title"], "above the header: lines 1, 2, 3"),
        (FORMS["total"], "totals: line 6"),
        (FORMS["wide"], "took each as a unit: 'Prüfling', 'B'"),
        (FORMS["xlsx with a cover"], "sheets without a table: 'cover'"),
    ],
    ids=lambda it: it if isinstance(it, str) and "\n" not in it else "",
)
def test_what_is_left_out_or_assumed_is_noted(read, content, note):
    assert note in "\n".join(read(content).notes)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (
            "date,value\n03/04/2026,1\n04/04/2026,2\n",
            "line 2, column 'date': '03/04/2026' may be 3 April 2026 or 4 March 2026; give "
            "--date-order dmy or --date-order mdy (in a config: date_order)",
            {"date_order": "mdy"},
            {"pump": ([0, 31], [1, 2])},
        ),
        (
            "unit;age;value\nA;1;1,234\n",
            "line 2, column 'value': '1,234' may be 1234 or 1.234; give --decimal '.' or",
            {"decimal": ","},
            {"A": ([1], [1.234])},
        ),
        (
            "unit;age;value\nA;1.500;9\n",
            "'1.500' may be 1.5 or 1500",
            {"decimal": ","},
            {"A": ([1500], [9])},
        ),
        (
            "panel,age,value\n1,0,2\n2,0,3\n",
            "if one of 'panel' names the units, give --unit-column",
            {"unit_column": "Panel"},
            {"1": ([0], [2]), "2": ([0], [3])},
        ),
        (
            "age,panel,crack\n0,1,2\n0,2,3\n",
            "give --unit-column",
            {"unit_column": "panel", "value_column": "crack"},
            {"1": ([0], [2]), "2": ([0], [3])},
        ),
        (
            "unit,cycle,value\nA,1,2\n",
            "line 1: no column 'age' among 'unit', 'cycle', 'value'; choose with --age-column",
            {"age_column": "cycle"},
            {"A": ([1], [2])},
        ),
        (
            "unit;age;depth (mm)\nA;1;2\n",
            "no column 'value' among 'unit', 'age', 'depth (mm)'; choose with --value-column",
            {"value_column": "depth"},
            {"A": ([1], [2])},
        ),
        (
            "unit,time,value\nA,46000,2\n",
            "if these are ages, give --age-column time",
            {"age_column": "time"},
            {"A": ([46000], [2])},
        ),
        (
            "1 1 0.5 \n1 2 0.7 \n",
            "line 1: numbers come before any header; name the 3 columns with --columns",
            {"columns": ["unit", "age", "value"]},
            {"1": ([1, 2], [0.5, 0.7])},
        ),
        (
            workbook(old=ROWS[:2], new=ROWS),
            "the sheets 'old', 'new' all hold tables; give --sheet",
            {"sheet": "NEW"},
            CURVES,
        ),
    ],
    ids=range(10),
)
def test_a_doubt_names_the_option_that_settles_it(read, content, message, options, expected):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)
    assert plain(read(content, **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "B,9,about 3\n", "line 6, column 'value': 'about 3' is not a number"),
        (CLEAN + "B,9,1e999\n", "'1e999' is not a number"),
        (CLEAN + "B,9,1_0\n", "'1_0' is not a number"),
        (CLEAN + "B,9,3,5\n", "line 6: 'B 9 3 5' has 4 cells, but the header has 3"),
        (CLEAN + "B,,3\n", "line 6: a value, but nothing in the column 'age'"),
        (CLEAN + ",9,3\n", "line 6: the column 'unit' is empty"),
        (CLEAN + '"B,9,3\nB,10,4\n', "line 6: a quote"),
        (CLEAN + "unit,value,age\nC,1,2\n", "line 6: the header comes again in another order"),
        (GERMAN + "B;9;3.5\n", "'3.5' is no number with the decimal mark ','"),
        ("unit age value\nA 1 2\nA 3\n", "line 3: 'A 3' has 2 cells"),
        ("unit,age,value,Value (mm),value\nA,1,2,3,4\n", "could each be the column 'value'"),
        ("date,value\n2026-02-28,1\n2026-02-30,2\n", "line 3, column 'date': '2026-02-30' is not"),
        ("date,value\n25/03/2026,1\n03/26/2026,2\n", "line 3, .* is not a date in the order dmy"),
        ("unit,age,value\n", "no rows of readings"),
        ("", "no rows of readings"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x01\x02", "neither text nor xlsx"),
        (b"\xd0\xcf\x11\xe0", "save it as plain xlsx or CSV"),
        (FORMS["xlsx"][:900], "not a readable xlsx workbook"),
    ],
    ids=range(18),
)
def test_a_fault_is_refused_with_its_place(read, content, message):
    with pytest.raises(InputError, match=f"pump.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    "dates",
    [
        ("2026-03-04", "2026-03-25 12:00"),
        ("2026-03-04T01:00:00+01:00", "2026-03-25T12:00:00Z"),
        ("04/03/2026", "25/03/2026 12:00:00"),
        ("3/4/2026 12:00 AM", "3/25/2026 12:00 PM"),
        ("04.03.26", "25.03.26 12:00"),
        ("2026/3/4", "2026/03/25 13:00 +01:00"),
        ("4 Mar 2026", "25-MAR-26 12:00"),
        ("March 4, 2026", "Mar 25, 2026 12:00"),
        ("20260304", "20260325T120000"),
        ("46085", "46106.5"),
        ("1772582400", "1774440000000"),
    ],
    ids=str,
)
def test_dates_stand_for_ages(read, dates):
    table = read(f"Date;value\n{dates[1]};2\n{dates[0]};1\n", age_unit="h")
    assert plain(table) == {"pump": ([0, 21.5 * 24], [1, 2])}
    assert table.ages_from_dates
    assert table.curves["pump"].times[0] == MARCH_4


def test_dates_are_found_in_the_age_column_in_two_columns_and_in_a_workbook(read):
    days = [datetime(2026, 3, 4), datetime(2026, 3, 5, 12)]  # noqa: DTZ001
    for content in (
        "age value\n2026-03-04 00:00 1\n2026-03-05 12:00 2\n",
        "date,time,value\n2026-03-04,00:00,1\n2026-03-05,12:00,2\n",
        "date time value\n2026-03-04 00:00 1\n2026-03-05 12:00 2\n",
        workbook(data=[["date", "value"], [days[0], 1], [days[1], 2]]),
        workbook(
            data=[["date", "time", "value"], *([d.date(), d.time(), d.day - 3] for d in days)]
        ),
    ):
        assert plain(read(content)) == {"pump": ([0, 1.5], [1, 2])}


def test_local_times_cross_a_change_of_the_clocks(read):
    content = "time,value\n2026-03-28 12:00,1\n2026-03-29 12:00,2\n"
    assert plain(read(content, age_unit="h", timezone="Europe/Rome"))["pump"][0] == [0, 23]


def test_dates_cannot_stand_for_cycles(read):
    with pytest.raises(InputError, match="dates do not tell cycles"):
        read("date,value\n2026-03-04,1\n", age_unit="cycles")


def test_a_time_beside_the_age_is_kept(read):
    table = read("unit,age,value,time\nA,7,1,\nA,5,2,2026-03-04\n")
    np.testing.assert_array_equal(table.curves["A"].times, [MARCH_4, math.nan])
    assert not table.ages_from_dates


@pytest.mark.parametrize("header", ["age (d),value [in]", "age,value\n(d),(in)"])
def test_units_in_the_header_are_converted(read, header):
    table = read(f"{header}\n2,1\n", age_unit="h", unit="mm")
    assert plain(table) == {"pump": ([48], [25.4])}
    assert "converted d to h" in "".join(table.notes)


def test_names_with_spaces_survive_in_aligned_columns(read):
    content = "unit      age  value\nPump A    1    2\nPump B    3    4\n"
    assert plain(read(content)) == {"Pump A": ([1], [2]), "Pump B": ([3], [4])}


def test_a_wide_table_may_number_its_units(read):
    for first, second in (("1", "2"), ("Unit A", "Unit B"), ("P (old)", "P (new)")):
        table = read(f"age,{first},{second}\n0,5,6\nage,{first},{second}\n1,7,8\n")
        assert plain(table) == {first: ([0, 1], [5, 7]), second: ([0, 1], [6, 8])}


def test_signals_are_read_in_the_order_asked(read):
    table = read("unit,age,s1,s10,s2\nA,1,1,10,2\nA,2,,10,3\n", signals=("S2", "s1"))
    np.testing.assert_array_equal(table.curves["A"].values, [[2, 1], [3, math.nan]])
    assert "a signal is missing in line 3" in table.notes[0]


EXPORT = (
    "unit,age,value,time,signal,life\n"
    "a,1,0.6,2026-03-04T00:00:00Z,pressure,1\na,1,20,2026-03-04T00:00:00Z,temperature,1\n"
    "a,0,0.7,2026-03-05T00:00:00Z,pressure,2\n'-b,3,0.5,2026-03-04T00:00:00Z,pressure,1\n"
)


def test_an_export_reads_back_by_signal_and_life(read):
    curves = read(EXPORT, signals=("pressure", "temperature")).curves
    assert list(curves) == ["a#1", "a#2", "-b"]
    assert curves["a#1"].values.tolist() == [[0.6, 20]]
    assert plain(read(EXPORT, value_column="temperature")) == {"a#1": ([1], [20])}
    with pytest.raises(InputError, match="choose among 'pressure', 'temperature'"):
        read(EXPORT)


def test_exported_rows_without_an_age_go_by_their_times(read):
    export = EXPORT + "c,,400,2026-03-04T00:00:00Z,current_a,1\nc,,9,2026-03-06,current_a,1\n"
    assert not read(export, value_column="pressure").ages_from_dates
    assert plain(read(export, value_column="current_a")) == {"c": ([0, 2], [400, 9])}


def test_a_column_called_life_means_nothing_outside_an_export(read):
    assert list(read("unit,age,value,life\nA,1,2,90\nA,2,3,89\n").curves) == ["A"]


def test_the_turbofan_file_reads_as_numpy_reads_it():
    path, sensors = public_data("train_FD001.txt"), [f"s{n}" for n in range(1, 22)]
    options = TableOptions(columns=["unit", "age", "a", "b", "c", *sensors])
    curves = read_table(path, options, signals=sensors).curves
    assert len(curves) == 100
    values = np.concatenate([curve.values for curve in curves.values()])
    np.testing.assert_array_equal(values, np.loadtxt(path)[:, 5:])


def test_a_fault_deep_in_a_long_file_has_the_right_line(read):
    rows = [f"A,{age},0.5\n" for age in range(20_000)]
    rows[100], rows[19_000] = '\n"two\nlines",1,2\n', "A,1,oops\n"
    with pytest.raises(InputError, match="line 19004,"):
        read("unit,age,value\n" + "".join(rows))


NAMES = st.text("abXY äß#=+-@',;\"|1.", min_size=1, max_size=6).map(lambda s: " ".join(s.split()))
NUMBERS = st.floats(-1e12, 1e12)
FLEETS = st.dictionaries(
    NAMES.filter(bool), st.dictionaries(NUMBERS, NUMBERS, min_size=1, max_size=4), min_size=1
)


@given(
    fleet=FLEETS,
    delimiter=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    random=st.randoms(use_true_random=False),
)
def test_any_fleet_survives_any_way_of_saving(read, fleet, delimiter, mark, encoding, random):
    rows = [
        [safe_cell(unit), *(f"{number:.17e}".replace(".", mark) for number in reading)]
        for unit, readings in fleet.items()
        for reading in readings.items()
    ]
    random.shuffle(rows)
    columns = random.sample(range(3), 3)
    writer = csv.writer(text := io.StringIO(), delimiter=delimiter)
    writer.writerows([row[index] for index in columns] for row in [ROWS[0], *rows])
    assert plain(read(text.getvalue().encode(encoding))) == {
        unit: (sorted(readings), [readings[age] for age in sorted(readings)])
        for unit, readings in fleet.items()
    }


@given(
    days=st.lists(st.integers(0, 9000), min_size=1, max_size=4, unique=True),
    form=st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%y-%m-%d", "%d.%m.%Y", "%d %b %Y"]),
)
def test_a_date_is_read_rightly_or_refused_as_ambiguous(read, days, form):
    dates = [datetime(2001, 1, 1, tzinfo=UTC) + timedelta(day) for day in sorted(days)]
    try:
        table = read("date,value\n" + "".join(f"{date:{form}},1\n" for date in dates))
    except InputError as error:
        assert "may be" in str(error)  # noqa: PT017
    else:
        assert table.curves["pump"].times.tolist() == [date.timestamp() for date in dates]


PIECES = [*',;\t \n\r"#.-/:()e', "\0", "1", "25", "unit", "age", "value", "date", "signal", "²"]


@given(
    form=st.sampled_from([*FORMS.values(), EXPORT]),
    edits=st.lists(st.tuples(st.integers(0, 150), st.sampled_from(PIECES)), max_size=5),
)
def test_a_damaged_file_gives_sound_curves_or_an_input_error(read, form, edits):
    content = form.encode() if isinstance(form, str) else form
    for place, piece in edits:
        content = content[:place] + piece.encode() + content[place + 1 :]
    try:
        table = read(content)
    except InputError:
        return
    for ages, values in table.single().values():
        assert np.isfinite([ages, values]).all()
        assert (np.diff(ages) >= 0).all()
