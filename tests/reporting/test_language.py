"""Stored sentences are translated from their templates and values, and not from their words."""

from html import unescape

import pytest

import rcrisk
from rcrisk.base import language
from rcrisk.base.language import messages_in, say, translate_stored, using_language
from rcrisk.studies.result import make_result
from tests.helpers import CONFIGS, ROOT, STORED

COVER = "The cover is only {:g} mm: is it in cm?"
OUTLIERS = "{} has outliers in rows {}. They are kept: check them."
WITH_MESSAGES = STORED.parent / "format1-messages" / "check-messages"


def in_turkish(template, *values):
    with using_language("tr"):
        return say(template, *values)


def retold(sentence, result):
    with using_language("tr", result._details):
        return translate_stored(sentence)


@pytest.fixture
def no_guessing(monkeypatch):
    monkeypatch.setattr(language, "_translate_by_its_words", pytest.fail)


def test_a_sentence_anywhere_in_the_results_keeps_its_values(no_guessing):
    """Its words alone would not tell where the first value ends."""
    values = ("a has outliers in rows b", 7)
    result = make_result("fit", {}, [], {"rows": [{"notes": (say(OUTLIERS, *values),)}]}, {})
    (note,) = result.summary()["rows"][0]["notes"]
    assert type(note) is str
    assert retold(note, result) == in_turkish(OUTLIERS, *values)


def test_a_sentence_within_a_sentence(no_guessing):
    result = make_result("fit", {}, [say("Warning: {}", say(COVER, 2.5))], {}, {})
    (warning,) = result.summary()["warnings"]
    assert retold(warning, result) == in_turkish("Warning: {}", in_turkish(COVER, 2.5))


def test_a_users_text_that_only_looks_like_a_sentence_is_left(no_guessing):
    text = COVER.format(2.5)
    assert retold(text, make_result("fit", {}, [text], {}, {})) == text


def test_replacing_a_value_keeps_the_template():
    sentence = say(OUTLIERS, "f_y", "ROWS")
    completed = sentence.replace("ROWS", "2, 5")
    assert messages_in(completed) == {OUTLIERS.format("f_y", "2, 5"): [OUTLIERS, "f_y", "2, 5"]}
    reworded = sentence.replace("kept", "dropped")
    assert reworded == str(sentence).replace("kept", "dropped") and messages_in(reworded) == {}


@pytest.mark.parametrize("table", ["blank_cells.csv", "crowded_bars.csv", "extra_column.csv"])
def test_no_warning_of_a_table_loses_its_template(table, no_guessing):
    result = rcrisk.schedule(ROOT / "tests/faults" / table, CONFIGS / "schedule.yaml", check=True)
    summary = result.summary()
    assert summary["warnings"]
    for sentence in [*summary["warnings"], *summary["table"]["doubts"]]:
        assert retold(sentence, result) != sentence


def test_a_stored_result_needs_no_guess(no_guessing, tmp_path):
    result = rcrisk.open_result(WITH_MESSAGES)
    result.save(tmp_path, "tr")
    report = unescape((tmp_path / "report.html").read_text("utf-8"))
    assert "Şu satırlarda" in report and "in rows" not in report


def test_a_count_of_one_is_singular_and_keeps_its_template():
    sentence = say("The report has {} more rows.", 1)
    assert messages_in(sentence) == {"The report has 1 more row.": [sentence.template, "1"]}
