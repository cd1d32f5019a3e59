"""Written tables hold text as text, and read back."""

import csv

import numpy as np
import openpyxl
import pandas as pd
import pytest

from simkit.tables import Dialect, read_table, write_table, write_workbook

NAMES = ["<script>alert(1)</script>", "=1+1", "$a_b$", "no", "007", "Köln 1.2", "@x", "'=y", "{=1}"]
VALUES = [1.234, -2, 987, np.nan, 1e-9, 0, 5, 6, 7]
TABLE = pd.DataFrame({"=cost": VALUES}, pd.Index(NAMES, name="node"))


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_table_reads_back(tmp_path, suffix):
    write_table(TABLE, tmp_path / f"t.{suffix}")
    table = read_table(tmp_path / f"t.{suffix}")
    assert table.text("node") == NAMES
    np.testing.assert_array_equal(table.numbers("=cost"), VALUES)


def test_no_cell_of_a_workbook_is_a_formula(tmp_path):
    write_table(TABLE, tmp_path / "t.xlsx")
    names = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in names] == [(name, "s") for name in NAMES]


def test_no_text_in_a_csv_file_starts_like_a_formula(tmp_path):
    write_table(TABLE, tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        cells = [cell for row in csv.reader(file) for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == ["-2.0"]


def test_sheets_get_names_that_excel_allows(tmp_path):
    write_workbook({"a/b": TABLE, "A:B": TABLE.head(2), "x" * 40: TABLE}, tmp_path / "t.xlsx")
    assert len(read_table(tmp_path / "t.xlsx", dialect=Dialect(sheet="2 A_B"))) == 2


def test_no_sheet_has_the_name_that_excel_reserves(tmp_path):
    write_workbook({"History": TABLE}, tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").sheetnames == ["History table"]


def test_long_whole_numbers_keep_every_digit(tmp_path):
    write_table(pd.DataFrame({"seed": [12345678901234567, 999999999999999]}), tmp_path / "t.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active["A"][1:]
    assert [cell.value for cell in cells] == ["12345678901234567", 999999999999999]
