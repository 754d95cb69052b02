"""The .xls and .ods forms of a table give what its CSV file gives."""

import zipfile
from xml.sax.saxutils import escape

import pytest
import xlwt

import rcrisk
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.sheets.reading import read_table
from tests.inputs.tables.test_reading import CLEAN, ROWS, members, written

NAMES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "style")
)


def xls(path, rows, edit=lambda sheet: None):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Kirişler", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for position, value in enumerate(row):
            sheet.write(number, position, value)
    edit(sheet)
    book.save(path)
    return path


def cell(value, shown=None, kind="float", more=""):
    typed = "" if isinstance(value, str) else f'office:value-type="{kind}" office:value="{value}"'
    text = f"<text:p>{escape(str(shown or value))}</text:p>"
    return f"<table:table-cell {typed} {more}>{text}</table:table-cell>"


def row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def ods(path, rows):
    # LibreOffice ends a sheet with one empty row that stands for a million.
    blank = '<table:table-cell table:number-columns-repeated="16384"/>'
    body = "".join(rows) + row(blank, more='table:number-rows-repeated="1048000"')
    with zipfile.ZipFile(path, "w") as archive:
        table = f'<table:table table:name="S">{body}</table:table>'
        archive.writestr("content.xml", f"<office:document {NAMES}>{table}</office:document>")
    return path


def test_they_give_the_clean_result(tmp_path):
    rows, clean = [["A title"], [], *ROWS], members(written(tmp_path, CLEAN))
    assert members(xls(tmp_path / "t.xls", rows)) == clean
    assert members(ods(tmp_path / "t.ods", [row(*map(cell, own)) for own in rows])) == clean


def test_what_is_shown_hidden_and_merged_counts_as_in_excel(tmp_path):
    def edit(sheet):
        sheet.write(1, 0, 0.105, xlwt.easyxf(num_format_str="0.0%"))
        sheet.write_merge(1, 1, 1, 2, 40, xlwt.easyxf(num_format_str='0" cm"'))
        sheet.row(1).hidden = True

    header = ["eps_su (%)", "width", "height"]
    merged = (
        cell(40, "40 cm", more='table:number-columns-spanned="2"') + "<table:covered-table-cell/>"
    )
    data = row(cell(0.105, "%10,5", "percentage"), merged, more='table:visibility="filter"')
    for path in (
        xls(tmp_path / "t.xls", [header], edit),
        ods(tmp_path / "t.ods", [row(*map(cell, header)), data]),
    ):
        table = read_table(path, columns.MEMBER)
        assert table.rows[0].values == {"eps_su": 0.105, "width": 400, "height": 400}
        assert "hidden or filtered" in table.warnings[0] and "C2" in table.warnings[1]


def test_a_date_a_flood_and_damage_get_a_message(tmp_path):
    date = '<table:table-cell office:value-type="date" office:date-value="2026-10-08"/>'
    table = read_table(ods(tmp_path / "t.ods", [row(cell("hoops")), row(date)]), columns.MEMBER)
    assert "made a date of it" in table.rows[0].problems[0]
    wide = cell(1, more='table:number-columns-repeated="400"')
    flood = ods(tmp_path / "t.ods", [row(wide, more='table:number-rows-repeated="999999"')])
    (cut := tmp_path / "t.xls").write_bytes(xls(cut, ROWS).read_bytes()[:900])
    for path, words in ((flood, "more than 3,000,000 cells"), (cut, "damaged")):
        with pytest.raises(rcrisk.InputError, match=words):
            read_table(path, columns.MEMBER)
