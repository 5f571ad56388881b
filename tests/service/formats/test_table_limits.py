import io
import zipfile

import pytest

from prognostics import InputError
from service.formats.tables import body, read_table
from service.formats.tables.sheets import MAX_FILE_BYTES
from tests.service.formats.test_tables import ROWS, workbook


def refusal(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError) as caught:
        read_table(path)
    return str(caught.value)


def with_rows(more):
    """A small workbook whose sheet has more XML after its rows."""
    source = zipfile.ZipFile(io.BytesIO(workbook(data=ROWS)))
    with zipfile.ZipFile(
        packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as book:
        for name in source.namelist():
            rows, end, rest = source.read(name).partition(b"</sheetData>")
            book.writestr(name, b"".join([rows, more if end else b"", end, rest]))
    return packed.getvalue()


def test_an_oversized_file_is_refused(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(100 * MAX_FILE_BYTES)
    with pytest.raises(InputError, match="larger than the limit of 64 MB"):
        read_table(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"unit,age,value\nA,1,2\n" + b"," * 2**20, "line 3: over the limit"),
        (lambda: b"age" + b",x" * 10_000 + b"\n1,2", "limit of 10,000 columns"),
        (
            lambda: b"unit,age,value\n" + b"".join(b"%d,1,2\n" % n for n in range(100_001)),
            "limit of 100,000 names",
        ),
        (lambda: with_rows(b" " * MAX_FILE_BYTES), "unpacks to more than"),
        (lambda: with_rows(b'<row r="999999999"><c><v>1</v></c></row>'), "limit of"),
        (lambda: with_rows(b'<row><c r="XFD9"/></row>' * 5000), "limit of"),
    ],
    ids=["line", "columns", "units", "zip bomb", "far row", "far columns"],
)
def test_a_table_past_a_limit_is_refused(tmp_path, content, message):
    assert message in refusal(tmp_path / "table", content())


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS"])
def test_too_many_lines_or_cells_are_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(body, limit, 50)
    assert "limit of 50" in refusal(tmp_path / "table", b"age,value\n" + b"1,2\n" * 60)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"none\.csv: No such file"):
        read_table(tmp_path / "none.csv")
