"""Reports show the means that they sample about, and say what a column headed f_c is taken for."""

import re

import pytest

import rcrisk
from tests.helpers import CONFIGS, FAULTS, beam

MEASURED = FAULTS / "measured_fc.csv"


def about_headings(result):
    return [warning for warning in result.summary()["warnings"] if "column headed" in warning]


def test_a_column_headed_f_c_is_taken_for_f_ck_and_the_advice_works():
    """EN 1992 has f_cm = f_ck + 8. With means of 12 and 220 MPa, M_p is well below the 178 kNm."""
    result = rcrisk.schedule(MEASURED, samples=512)
    concrete, steel = about_headings(result)
    assert "taken as f_ck" in concrete and "12 MPa is sampled with a mean of 20 MPa" in concrete
    assert "taken as f_yk" in steel and "f_ck 12 → 20.0" in repr(result)
    assert result.table()["M_p_mean"][0] == pytest.approx(178, abs=2)

    advice = dict(re.search(r"--set '(.*)=(.*)'", text).groups() for text in (concrete, steel))
    changes = {key: dict(re.findall(r"(\w+): ([\w.]+)", value)) for key, value in advice.items()}
    as_measured = rcrisk.schedule(MEASURED, beam(changes), samples=512)
    means = {row["name"]: row["mean"] for row in as_measured.summary()["sampled_means"]}
    assert (means["f_c"], means["f_y"]) == pytest.approx((12, 220))
    assert not about_headings(as_measured) and as_measured.table()["M_p_mean"][0] < 150


@pytest.mark.parametrize(
    ("heading", "warns"),
    [("f_ck", False), ("fck (MPa)", False), ("fc", True), ("Beton dayanımı", True)],
)
def test_only_a_heading_that_could_mean_either_is_warned_of(heading, warns, tmp_path):
    table = tmp_path / "members.csv"
    table.write_text(MEASURED.read_text().replace("f_c,f_y", f"{heading},f_yk"), "utf-8")
    assert len(about_headings(rcrisk.schedule(table, check=True))) == warns


def test_a_sweep_shows_each_mean_once_and_only_if_it_samples(tmp_path):
    config = beam({"sweep": {"concrete.class": ["C35", "C25"], "section.height": [500, 600]}})
    result = rcrisk.sweep(config, samples=64)
    assert "f_ck 25 → 33.0, 35 → 43.0;" in repr(result)
    result.save(tmp_path)
    assert "Strengths as sampled" in (tmp_path / "report.html").read_text("utf-8")
    assert "sampled about" not in repr(rcrisk.sweep(config))


def test_a_simulation_leads_with_the_probability_and_gives_its_means():
    text = repr(rcrisk.simulate(CONFIGS / "s420.yaml", samples=1024))
    assert text.startswith("As built, M_p exceeds 1.4 M_r with a probability of 9")
    assert "within the code's factor" not in text and "f_ck 30 → 38.0" in text
