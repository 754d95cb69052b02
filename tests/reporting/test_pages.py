"""Reports, built from results that were stored in each format that has been released."""

import ast
import json
import re
import shutil
from html import unescape

import pytest

import rcrisk
from rcrisk.base import language
from rcrisk.cli.templates import TEMPLATES, write_template
from rcrisk.limit_states.settings import METHODS
from rcrisk.reporting.page import Table
from rcrisk.studies.pages import COMMANDS, page_of
from rcrisk.studies.result import rebuild_report, with_warnings
from tests.helpers import ROOT, STORED, cli

FOLDERS = sorted(STORED.parent.glob("*/*/"))
MARKUP = '<img src=x onerror="alert(1)"> $\\frac{ & </title>' + "long" * 30


def test_every_command_has_a_stored_result():
    assert {rcrisk.open_result(folder).summary()["command"] for folder in FOLDERS} == set(COMMANDS)


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_pages_in_a_browser(folder, browser, tmp_path):
    result, lang = rcrisk.open_result(folder), ("en", "tr")[FOLDERS.index(folder) % 2]
    result._summary["config"]["title"] = MARKUP
    result.save(tmp_path, lang)
    page, problems, requests = browser.new_page(), [], []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    assert (problems, requests) == ([], [page.url])
    assert page.title() == page.inner_text("h1") == MARKUP and page.locator("img").count() == 0
    for width, media in ((360, "screen"), (1200, "screen"), (673, "print")):
        page.set_viewport_size({"width": width, "height": 800})
        page.emulate_media(media=media)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.close()


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_a_sheet_opens_from_a_plan_and_from_a_table_and_fits_a4(browser, tmp_path):
    rcrisk.open_result(STORED.parent / "format1-sheets" / "building-sheets").save(tmp_path)
    page = browser.new_page()
    page.goto((tmp_path / "report.html").as_uri())
    shown = page.locator("article:visible")
    for link in (page.locator("main svg a").last, page.locator("main td a").first):
        assert shown.count() == 0
        link.click()
        assert shown.count() == 1 and not page.locator("main").is_visible()
        for width, media in ((360, "screen"), (673, "print"), (1200, "screen")):
            page.set_viewport_size({"width": width, "height": 800})
            page.emulate_media(media=media)
            assert page.evaluate("document.documentElement.scrollWidth") <= width
        shown.locator("nav a").first.click()
    page.locator(".all-sheets a").click()
    assert shown.count() == page.locator("article").count() > 9
    page.close()


def test_rebuilding_a_report(tmp_path):
    shutil.copytree(STORED / "simulate", tmp_path, dirs_exist_ok=True)
    stored = json.loads((tmp_path / "summary.json").read_text())
    assert (
        json.loads(cli("report", tmp_path, "--lang", "tr", "--figures", "png", "--json").stdout)
        == stored
    )
    assert '<html lang="tr">' in (tmp_path / "report.html").read_text("utf-8")
    assert (tmp_path / "distribution.png").read_bytes().startswith(b"\x89PNG")
    rebuild_report(tmp_path, "en", None, {"checker": "Z. Y."})
    assert "<dd>Z. Y.</dd>" in (tmp_path / "report.html").read_text("utf-8")
    (tmp_path / "summary.json").write_text(json.dumps(stored | {"format": 99}))
    with pytest.raises(rcrisk.InputError, match="later rcrisk"):
        rcrisk.open_result(tmp_path)


def test_every_sentence_has_a_translation_with_its_values():
    templates = {
        node.args[0].value
        for path in (ROOT / "rcrisk").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("say", "label")
        if isinstance(node.args[0], ast.Constant)
    }
    turkish = language.catalogue("tr")
    assert set(turkish) == templates
    for template, translation in turkish.items():
        values = [f"<{i}>" for i in range(len(re.findall(r"\{[^{}]*\}", template)))]
        assert all(value in translation.format(*values) for value in values), template


def test_a_warning_is_stored_with_its_code_and_values(tmp_path):
    """Its words alone would not tell where the first value ends."""
    line = language.say(
        "{} has outliers in rows {}. They are kept: check them.", "a has outliers in rows b", 7
    )
    with_warnings(rcrisk.open_result(STORED / "fit"), [line]).save(tmp_path)
    assert rcrisk.open_result(tmp_path).summary()["warnings"][-1] == line
    rebuild_report(tmp_path, "tr", None)
    turkish = language.catalogue("tr")[line.template].format("a has outliers in rows b", 7)
    assert turkish in unescape((tmp_path / "report.html").read_text("utf-8"))


def test_a_stored_warning_is_retold():
    with language.using_language("tr"):
        assert language.translate_stored("The cover is only 2.5 mm: is it in cm?") == language.say(
            "The cover is only {:g} mm: is it in cm?", 2.5
        )
        assert "cover" not in language.translate_stored("The cover is only 2.5 mm: is it in cm?")
        assert language.translate_stored("Add it to the table.") == "Add it to the table."
        retired = "FORM gives 0.1 and sampling 0.2: the limit state is not plane. Trust sampling."
        assert language.translate_stored(retired).startswith("FORM 0.1, örnekleme ise 0.2")


@pytest.mark.parametrize("template", TEMPLATES)
def test_templates_load_and_overwrite_nothing(template, tmp_path):
    path, command = write_template(template, tmp_path / "mine.yaml")
    assert str(path) in command and rcrisk.load(path).settings.title
    assert all((tmp_path / name).exists() for name in re.findall(r"\w+\.csv", path.read_text()))
    with pytest.raises(rcrisk.InputError, match="already exists"):
        write_template(template, path)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_report(method, tmp_path):
    variables = {"R": {"mean": 10, "std": 3}, "S": {"mean": 0, "std": 4}}
    found = rcrisk.estimate_reliability(
        limit_state=lambda x: x["R"] - x["S"], variables=variables, method=method
    )
    found.save(tmp_path)
    assert re.search(r"fails is 2\.[234]", (tmp_path / "report.html").read_text("utf-8"))


@pytest.mark.slow
@pytest.mark.xdist_group("browser")
def test_a_schedule_sorts_filters_fits_a_phone_and_numbers_its_pages(browser, tmp_path):
    result = rcrisk.open_result(STORED / "schedule")
    result._summary["config"] |= {"project": '"}</style>Kule', "checker": "<i>B"}
    result.save(tmp_path)
    page = browser.new_page(viewport={"width": 360, "height": 700})
    page.goto((tmp_path / "report.html").as_uri())
    table = page.locator(".sortable").first

    def column(number):
        return table.locator(f"tbody tr:visible td:nth-child({number})").all_inner_texts()

    assert table.locator("th").all_inner_texts()[:4] == ["Member", "Needs", "Code", "Exceeds"]
    box = table.locator("th").nth(3).bounding_box()
    assert box["x"] + box["width"] <= 360
    for is_falling in (False, True):
        table.get_by_role("button", name="Needs").click()
        assert (
            column(2) == sorted(column(2), key=float, reverse=is_falling) and len(column(2)) == 10
        )
    table.locator("input").fill("s10")
    assert sorted(column(1)) == ["S101", "S102", "S103"] and "sagging" not in table.inner_text()
    assert page.locator("dd").all_inner_texts()[:3] == ['"}</style>Kule', "", "<i>B"]
    rules = page.evaluate("[...document.styleSheets[0].cssRules].map(rule => rule.cssText).join()")
    assert "counter(pages)" in rules and "@media print" in rules
    page.close()


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_turkish_has_its_own_words_and_its_sign_first(folder):
    result = rcrisk.open_result(folder)
    with language.using_language("tr", result._details):
        page = page_of(result._summary, result._details)
        lines = [*page.verdict, *map(language.translate_stored, result._summary["warnings"])]
    for table in (block for block in page.blocks if isinstance(block, Table)):
        lines += [table.note, *table.header, *(cell for row in table.rows for cell in row)]
    english = r"\d\s%(?!\d)|%\s\d|\börnek\b|tekdüze|bar_area|\b(?:and|the|cover|height)\b(?! =)"
    errors = {own["reason"] for own in result._summary.get("skipped", ())}  # they stay English
    prose = [line for line in set(lines) - errors if " " in line or "_" in line]
    assert [line for line in prose if re.search(english, line)] == []
