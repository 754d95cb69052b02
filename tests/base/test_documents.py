"""Escapes and directives in YAML and JSON: each gives a result or a message."""

import contextlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rcrisk
from rcrisk.base.document import parse
from tests.helpers import BEAM


def test_a_json_title_with_a_surrogate_pair(tmp_path):
    (path := tmp_path / "beam.json").write_text(json.dumps(BEAM | {"title": "K101 😀"}))
    assert "\\ud83d\\ude00" in path.read_text()
    rcrisk.design(path, 200).save(tmp_path / "out")
    assert rcrisk.open_result(tmp_path / "out").summary()["config"]["title"] == "K101 😀"
    assert "K101 😀" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_a_title_from_bytes_that_were_not_utf8(tmp_path):
    rcrisk.design(BEAM | {"title": "kiri\udcfe"}, 200).save(tmp_path)
    assert "kiri\\udcfe" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1,\n"title": "x\\ud83d"}', "line 2.*half of a surrogate pair"),
        ('{"\\ude00\\ud83d": 1}', "line 1.*half of a surrogate pair"),
        ('title: "\\U00110000"', "is not a valid character"),
        ('title: "\\UFFFFFFFF"', "is not a valid character"),
        ("%YAML 1.0\n---\na: 1", "line 1.*remove the line"),
        ("# beam\n%YAML 1.3\n---\na: 1", "line 2.*remove the line"),
        ("%YAML 1.10\n---\na: 1", "remove the line"),
        ("%YAML 2.0\n---\na: 1", "remove the line"),
        ("%YAML:1.0\n---\na: 1", "remove the line"),
        ("%YAML 1.2\na: 1", "'---' after them"),
        ("%TAG !\n---\na: 1", "'---' after them"),
    ],
)
def test_what_is_refused(text, message):
    with pytest.raises(rcrisk.InputError, match=rf"^f\.yaml.*{message}"):
        parse(text, "f.yaml")


@pytest.mark.parametrize("line", ["%YAML 1.1", "%YAML 1.2 # a note", "%TAG ! tag:x,2000:", "%NEW"])
def test_directives_that_change_nothing(line):
    assert parse(f"{line}\n---\na: 010", "f.yaml").data == {"a": 10}


PIECES = [
    *(
        "%YAML",
        "%TAG",
        " 1.0",
        " 1.1",
        " 1.2",
        "---",
        "...",
        "\n",
        "\x85",
        "\u2028",
        " ",
        "a",
        ": ",
    ),
    *('"', "\\ud83d", "\\U9", "!", "!!", "%", "%ff", "<", ">", "|", "&", "*", "[", "{", "? ", "- "),
]


@settings(max_examples=1500)
@given(st.lists(st.sampled_from(PIECES), max_size=10))
def test_no_text_ends_in_a_traceback(pieces):
    with contextlib.suppress(rcrisk.InputError):
        parse("".join(pieces), "f.yaml")
