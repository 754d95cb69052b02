"""Sentences about many members, and sentences about one."""

import ast
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rcrisk.base.language import messages_in, say
from rcrisk.base.names import Remark, grouped_warnings, merged
from rcrisk.base.singular import agreeing
from tests.helpers import ROOT

COVER = "The cover is only {:g} mm: is it in cm?"
FIELD = r"\{[^{}]*\}"


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 9), min_size=1))
def test_a_merged_sentence_spans_its_members_figures(covers):
    figures = re.findall(r"\d", merged([say(COVER, cover) for cover in covers]))
    assert list(map(int, figures)) == sorted({min(covers), max(covers)})


def test_a_grouped_warning_can_still_be_translated():
    remarks = [Remark("B10", "1", say(COVER, 2.5)), Remark("B2", "1", say(COVER, 4))]
    (warning,) = grouped_warnings(remarks)
    assert warning == "The cover is only 2.5–4 mm: is it in cm? Where: B2 (1), B10 (1)."
    assert [COVER, "2.5–4"] in messages_in(warning).values()


@pytest.mark.parametrize(
    ("template", "values", "expected"),
    [
        ("The hinges of {} members.", ["1"], "The hinges of 1 member."),
        ("The hinges of {} members.", ["11"], "The hinges of 11 members."),
        ("The report has {} more rows.", ["1"], "The report has 1 more row."),
        (
            "{} rows of the table were left out, and are listed. Rows are numbered.",
            ["1"],
            "1 row of the table was left out, and is listed. Rows are numbered.",
        ),
        (
            "{} samples cannot carry their axial load.",
            ["1"],
            "1 sample cannot carry its axial load.",
        ),
        ("In {} tests the bars are thin.", ["1"], "In 1 test the bars are thin."),
        ("{} tests from {} programmes.", ["4", "1"], "4 tests from 1 programme."),
        ("Left out: {}", ["1 members"], "Left out: 1 members"),  # the user's own text
    ],
)
def test_a_count_of_one_is_singular(template, values, expected):
    assert agreeing(template, values).format(*values) == expected


def test_no_sentence_of_the_product_counts_one_in_the_plural():
    nouns = "members|beams|columns|walls|joints|checks|rows|tests|samples|points|cells|bars"
    for path in (ROOT / "rcrisk").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            is_said = isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"
            if is_said and isinstance(node.args[0], ast.Constant):
                template = node.args[0].value
                ones = ["1"] * len(re.findall(FIELD, template))
                text = re.sub(FIELD, "1", agreeing(template, ones))
                assert not re.search(rf"(?<![\d.])1 (more |bad )?({nouns})\b", text), text
