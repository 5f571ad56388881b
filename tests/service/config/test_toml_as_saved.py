import pytest

from prognostics import InputError
from service.config.files import read_toml

TEXT = '[gateway]\nid = "Süd"\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_config_opens_however_an_editor_saved_it(tmp_path, caplog, encoding, line_end):
    (path := tmp_path / "a.toml").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_toml(path) == {"gateway": {"id": "Süd"}}
    assert ("save it as UTF-8" in caplog.text) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        (r'library = "C:\Users\me\panels.csv"', "forward slashes"),
        ("id = “bay-7”", "straight quotes"),
        ("threshold = 49,8", "decimal point"),
        ("threshold = −1", "plain hyphen"),
        ("threshold\u00a0= 1", "no-break"),
        ("retain = True", "lower case"),
        ("id = bay-7", "in quotes"),
    ],
)
def test_a_typing_mistake_gets_its_line_and_a_hint(tmp_path, line, hint):
    (path := tmp_path / "a.toml").write_text(f"[table]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{hint}"):
        read_toml(path)
