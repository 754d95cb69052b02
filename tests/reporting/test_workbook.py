"""Workbooks that rcrisk writes, read back with openpyxl."""

import math

import numpy as np
import openpyxl

from rcrisk.reporting.workbook import ASSUMED_COLOUR, Sheet, workbook_file


def written(tmp_path, *sheets):
    workbook_file(sheets)(tmp_path / "a.xlsx")
    return openpyxl.load_workbook(tmp_path / "a.xlsx")


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=A1}", "-2", "#N/A", "007", "8/10", "https://example.org", "_x0041_", "Φ16"]
    sheet = written(tmp_path, Sheet("a", [{"=name": text} for text in texts])).active
    cells = [cell for (cell,) in sheet]
    assert [cell.value for cell in cells] == ["=name", *texts]
    assert all(cell.data_type == "s" and not cell.hyperlink for cell in cells)
    assert [cell.value for cell in cells if cell.quotePrefix] == ["=name", "=1+1", "-2", "#N/A"]


def test_text_that_would_damage_the_file(tmp_path):
    sheet = written(tmp_path, Sheet("a", [{"name": "K\x011"}, {"name": "<r>a & b</r>"}])).active
    assert (sheet["A2"].value, sheet["A3"].value) == ("K 1", "<r>a & b</r>")


def test_numbers_truths_and_blanks(tmp_path):
    values = [1234.56789, np.float64(0.123456), np.int64(3), True, np.False_, math.nan, None, ""]
    record = dict(zip("abcdefgh", values, strict=True))
    _, cells = written(tmp_path, Sheet("a", [record], rounded=True)).active.iter_rows(max_col=8)
    assert [cell.value for cell in cells] == [1234.56789, 0.123456, 3, True, False, *[None] * 3]
    assert [cell.data_type for cell in cells[:5]] == ["n", "n", "n", "b", "b"]
    assert [cell.number_format for cell in cells[:3]] == ["0.0", "0.0000", "General"]


def test_layout_and_colours(tmp_path):
    records = [{"name": "K1", "hoops": None}, {"name": "K2", "cover": 25}]
    members = Sheet("members", records, [{"hoops": ASSUMED_COLOUR}, {}], text_columns=["hoops"])
    book = written(tmp_path, Sheet("empty", []), members)
    sheet = book.active
    assert book.sheetnames == ["members"]
    assert [(cell.value, cell.font.b) for cell in sheet[1]] == [
        ("name", True),
        ("hoops", True),
        ("cover", True),
    ]
    assert sheet["B2"].fill.fgColor.rgb.endswith(ASSUMED_COLOUR) and not sheet["B3"].fill.fill_type
    assert sheet["B2"].number_format == sheet["B3"].number_format == "@"
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("C2", "A1:C3")
    assert (sheet.print_title_rows, sheet.oddFooter.right.text) == ("$1:$1", "&P / &N")
