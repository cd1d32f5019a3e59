"""Damaged and oversized tables give our own errors, and nothing else."""

import io
import zipfile
from contextlib import suppress

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simkit import InputError
from simkit.tables import limits, read_histories, read_history, read_table, write_table

SAMPLES = [
    b"Date,Item,Units\n2024-01-13,a,1\n2024-01-14,b,2.5\n2024-01-16,a,3\n",
    b"Title\r\n\r\nYear;Week;Units\r\n2024;1;1,5\r\n2024;2;1.000\r\nTotal;;3\r\n",
    b'Part,Jan-98,Feb-98,Mar-98\n"a",1,2,\nb,0,,4\n',
    "Day\tUnits\n13/01/24\t1\n14/01/24\t2\n".encode("utf-16"),
]
SCRAPS = [*(bytes([b]) for b in b'\0\xff\xe9",;\t\n\r-.09 '), b"9" * 30, b"1e999", b"Total", b"# "]
SETTINGS = [
    *({}, {"count_rows": True}, {"quantity": "Units", "period": "week"}, {"where": {"Item": "a"}}),
    *({"period": "month", "repeats": "refuse"}, {"end": "2024-01-14", "missing": "skip"}),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SCRAPS) | st.binary(max_size=3)),
    max_size=4,
)
pytestmark = pytest.mark.filterwarnings("error")


def damaged(content, edits):
    for share, cut, scrap in edits:
        start = int(share * len(content))
        content = content[:start] + scrap + content[start + cut :]
    return content


def read_every_way(source, chosen):
    with suppress(InputError):
        assert (read_history(source, **chosen).known >= 0).all()
    with suppress(InputError):
        found = read_histories(source, **chosen)
        assert set(found.names) == found.timelines.keys() | found.faults.keys()


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), EDITS, st.sampled_from(SETTINGS))
def test_damaged_text(tmp_path, content, edits, chosen):
    (tmp_path / "s.csv").write_bytes(damaged(content, edits))
    read_every_way(tmp_path / "s.csv", chosen)


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    file = tmp_path_factory.mktemp("book") / "s.xlsx"
    write_table(pd.read_csv(io.BytesIO(SAMPLES[0]), parse_dates=["Date"]), file)
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@given(st.sampled_from(["sheet1.xml", "workbook.xml", "sharedStrings.xml", "the zip"]), EDITS)
def test_damaged_workbooks(tmp_path, members, target, edits):
    zipped = io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, damaged(content, edits * name.endswith(target)))
    (tmp_path / "s.xlsx").write_bytes(damaged(zipped.getvalue(), edits * (target == "the zip")))
    read_every_way(tmp_path / "s.xlsx", {})


CELLS = (
    st.none() | st.floats() | st.integers(-9, 99) | st.text(max_size=4) | st.dates() | st.booleans()
)


@given(st.lists(st.tuples(CELLS, CELLS), max_size=5), st.sampled_from(SETTINGS))
def test_odd_data_frames(rows, chosen):
    read_every_way(pd.DataFrame(rows, columns=["Date", "Units"]), chosen)


def test_a_workbook_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 100_000)
    with zipfile.ZipFile(tmp_path / "s.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 100_001)
    with pytest.raises(InputError, match="expands to 100,001 bytes, and the limit is 100,000"):
        read_table(tmp_path / "s.xlsx")


def test_a_cell_in_the_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "s.xlsx")
    with pytest.raises(InputError, match="spans 17,179,869,184 cells"):
        read_table(tmp_path / "s.xlsx")


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "s.csv", "wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(InputError, match="1,000,000,001 bytes"):
        read_table(tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Week,Units\n1,1\n999999999999999,1\n", "not a date"),
        ("t,Units\n1,1\n99999999,1\n", "spans"),
        ("a," * 20_001, "columns"),
    ],
)
def test_a_table_too_long_or_wide_is_refused(tmp_path, text, message):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_history(tmp_path / "s.csv")
