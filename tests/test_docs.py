"""The examples in the manual run, and its links lead somewhere."""

import re
import shlex
import shutil

import pytest
from typer.testing import CliRunner

import rcrisk
from rcrisk.base.document import parse
from rcrisk.cli.commands import app
from rcrisk.inputs.config.schema import json_schema
from tests.helpers import BEAM, CONFIGS, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_config_fragments(page):
    for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8")):
        assert (page.parent / link).exists(), link
    for text in blocks(page, "yaml"):
        assert rcrisk.load(BEAM | parse(text, page.name).data).resolved()


def test_the_reference_names_every_key():
    """A key counts only where the manual writes it as code, and not as a word of its prose."""
    manual = "\n".join(page.read_text("utf-8") for page in PAGES)
    code = " ".join(re.findall(r"```.*?```|`[^`\n]+`", manual, re.S))
    named = set(re.findall(r"\w+", code))
    keys = {
        key
        for block in (json_schema(), *json_schema()["$defs"].values())
        for key in block.get("properties", ())
    }
    assert sorted(keys - named) == []


@pytest.mark.slow
@pytest.mark.xdist_group("building")
def test_the_tutorial(tmp_path, monkeypatch):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    page, printed = ROOT / "docs" / "tutorial.md", []
    (tmp_path / "b4.yaml").write_text(blocks(page, "yaml")[0], "utf-8")
    for line in "".join(blocks(page, "sh")).splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:])
        assert done.exit_code == 0, done.exception
        printed += done.stdout.splitlines()[:6]
    quoted = re.findall(r"^> (.*)", page.read_text("utf-8") + PAGES[0].read_text("utf-8"), re.M)
    assert len(quoted) > 8 and [line for line in quoted if line not in printed] == []


@pytest.mark.slow
@pytest.mark.xdist_group("beam")
def test_the_python_examples(tmp_path, monkeypatch, own_registries):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    names = {}
    for text in blocks(ROOT / "docs" / "python.md", "python"):
        exec(text, names)
    assert names["slopes"].shape == (3,) and names["beta"] > 3
    assert names["shares"]["bending"] == pytest.approx(0.99, abs=0.01)
    assert "the hinge turns too far" in (tmp_path / "results/hinge/report.html").read_text("utf-8")


@pytest.mark.slow
def test_the_import_example(tmp_path, monkeypatch):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    monkeypatch.chdir(tmp_path)
    for line in blocks(ROOT / "docs" / "import.md", "sh")[0].splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:])
        assert done.exit_code == 0, done.exception
    assert "of the 145 members with a result" in done.stdout
