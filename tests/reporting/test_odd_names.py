"""A name with a character that XML forbids leaves every file of a result fit to open."""

from xml.etree import ElementTree
from zipfile import ZipFile

import pytest

from tests.helpers import FAULTS, cli


@pytest.mark.slow
def test_the_workbook_and_the_figures_are_well_formed(tmp_path):
    table, out = tmp_path / "members.csv", tmp_path / "out"
    text = (FAULTS / "measured_fc.csv").read_text().replace("S1", "S\uffff\ufffe\x011")
    table.write_text(text, "utf-8")
    assert not cli("schedule", table, "--samples", 64, "--figures", "svg", "--out", out).returncode
    labels = "".join(ElementTree.parse(out / "largest-factors.svg").getroot().itertext())
    assert "S\N{REPLACEMENT CHARACTER}" in labels
    with ZipFile(out / "schedule.xlsx") as workbook:
        for name in workbook.namelist():
            if name.endswith(".xml"):
                ElementTree.fromstring(workbook.read(name))
