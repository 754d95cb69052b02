"""Rendering a report as one self-contained HTML file, and its figures as SVG, PDF or PNG files.

The Jinja template is `report.html`. Names and titles come from the user, so all text is escaped
unless it is a `Markup`, which is HTML that is known to be safe.
"""

import base64
import hashlib
import re
from functools import lru_cache
from importlib.resources import files
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup, escape

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import InputError, suggest
from rcrisk.base.language import say, translate_stored, using_language
from rcrisk.base.storage import Content
from rcrisk.base.working import SYMBOL
from rcrisk.reporting.page import (
    Figure,
    Formula,
    Lines,
    Linked,
    Page,
    PageMaker,
    Phrase,
    Picture,
    Table,
    mark_letters,
)
from rcrisk.reporting.sheet_files import sheet_files, with_links_between
from rcrisk.reporting.summaries.common import Json

FIGURE_FORMATS = ("svg", "pdf", "png")
_COMMANDS_WITH_PRECISION = ("simulate", "sweep", "schedule")

# A symbol and its subscript, such as M_p or eps_cu. One that follows a dot is part of a config's
# key, and is not matched.
_SYMBOL = re.compile(
    r"(?<![\w.])(M|f|E|EI|A|V|L|a|b|d|eps|rho|[θφωγ])_"
    r"(p|r|c|ck|cd|cc|ce|ct|ctd|ctf|cu|co|x|y|ye|yk|yd|yw|su|sh|s|sx|b|e|u|um|w|we|V|R|Rc|el|d|E|max"
    r"|g)"
    r"(?!\w)"
)
_GREEK_LETTERS = {"eps": "ε", "rho": "ρ"}
_BARE_RHO = re.compile(r"(?<![\w.])rho(?!\w)")
_IN_BACKTICKS = re.compile(r"`([^`]+)`")
# What is removed from an SVG file to embed it in HTML: its style sheet, which would apply to the
# whole page; its groups' ids, which would repeat those of other figures; its namespaces; and the
# request that a link open in a new tab.
_NOT_FOR_INLINE_SVG = re.compile(
    r'<style.*?</style>|(?<=<g) id="[^"]*"| xmlns(:xlink)?="[^"]*"| target="_blank"',
    flags=re.DOTALL,
)


def _subscripted(symbol: re.Match[str]) -> str:
    """Return the HTML for a matched symbol, such as "ε<sub>cu</sub>" for "eps_cu"."""
    letter, subscript = symbol.groups()
    return f"{_GREEK_LETTERS.get(letter, letter)}<sub>{subscript}</sub>"


@lru_cache(1024)  # the calculation sheets repeat their words thousands of times
def _typeset(text: str) -> Markup:
    """Return `text` as safe HTML, with symbols such as M_p subscripted and `backticks` as code."""
    html = str(escape(text))
    html = _SYMBOL.sub(_subscripted, html)
    html = _BARE_RHO.sub("ρ", html)
    html = _IN_BACKTICKS.sub(r"<code>\1</code>", html)
    return Markup(html)


def _phrase(phrase: Phrase) -> Markup:
    """Return the HTML of one phrase in a table's cell.

    A phrase with a mark, such as "assumed", is highlighted and gets the mark's letter as a
    superscript.
    """
    text = _typeset(phrase.text) if phrase.label else escape(phrase.text)
    if phrase.mark:
        letter = mark_letters()[phrase.mark]
        return Markup('<mark class="{}">{}<sup>{}</sup></mark>').format(phrase.mark, text, letter)
    if phrase.label:
        return Markup('<span class="label">{}</span>').format(text)
    return text


def _formula(formula: Formula) -> Markup:
    """Return the HTML of a formula, with the subscripts of its symbols lowered."""

    def symbol(found: re.Match[str]) -> str:
        letter, _, subscript = found[1].partition("_")
        return f"{letter}<sub>{subscript}</sub>" if subscript else letter

    return Markup(SYMBOL.sub(symbol, str(escape(formula))))


def _links(cell: Linked) -> Markup:
    """Return the HTML of a cell with links. Its text is shown as typed."""
    link = Markup('<a href="#{}">{}</a>')
    return Markup().join(
        link.format(part.anchor, part.text) if part.anchor else part.text for part in cell.parts
    )


def _cell(cell: str, users_text: bool) -> Markup:
    """Return the HTML inside a table's cell, which may be ordinary text or one of its kinds.

    With `users_text`, ordinary text is only escaped, so that a name such as "M_p" stays as typed.
    """
    if isinstance(cell, Lines):
        html = Markup()
        for line in cell.lines:
            html += Markup("<div>{} </div>").format(Markup(" ").join(map(_phrase, line)))
        return html
    if isinstance(cell, Picture):
        return Markup(cell)
    if isinstance(cell, Formula):
        return _formula(cell)
    if isinstance(cell, Linked):
        return _links(cell)
    return escape(cell) if users_text else _typeset(cell)


def _package_text(name: str) -> str:
    """Return the text of a file in this package, such as "report.html"."""
    return (files("rcrisk.reporting") / name).read_text("utf-8")


def template(name: str) -> jinja2.Template:
    """Return the Jinja template in this package's file `name`, with the filters for its text."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"typeset": _typeset, "cell": _cell}
    return environment.from_string(_package_text(name))


class _Heading(NamedTuple):
    """The title block of a report. A field that is not given is blank, to be filled in by hand."""

    title: str
    project: str
    author: str
    checker: str
    date: str

    def signatures(self) -> list[tuple[str, str]]:
        """Return the (label, value) of the project, author, checker and date, under the title."""
        return [
            (say("Project"), self.project),
            (say("Prepared by"), self.author),
            (say("Checked by"), self.checker),
            (say("Date"), self.date),
        ]

    def running_title(self) -> str:
        """Return the footer of each printed page (project, title and date), for a CSS string.

        Every character is written as a CSS escape, so that no text can end the string or the style
        sheet.
        """
        # A title may be a long path, so its end is shown rather than its start.
        parts = (self.project[:50], self.title[-50:], self.date[:30])
        text = " · ".join(part for part in parts if part)
        return "".join(f"\\{ord(letter):06x}" for letter in text)


def _heading(config: Json, details: Json, page: Page) -> _Heading:
    """Return a report's title block, from the keys of `config`.

    The title defaults to the name of the input, or else to the kind of study. The date defaults to
    that of the run.
    """
    return _Heading(
        title=config.get("title") or details.get("source") or page.kind,
        project=config.get("project", ""),
        author=config.get("author", ""),
        checker=config.get("checker", ""),
        date=config.get("date") or details.get("date", ""),
    )


def _script_hash(script: str) -> str:
    """Return the hash with which a report's Content Security Policy allows only `script` to run."""
    digest = hashlib.sha256(script.encode()).digest()
    return "sha256-" + base64.b64encode(digest).decode()


def _inline(svg_file: str, title: str) -> Markup:
    """Return the text of an SVG file as an element to embed in HTML, with `title` as its label.

    The label is for screen readers.
    """
    element = _NOT_FOR_INLINE_SVG.sub("", svg_file[svg_file.index("<svg") :])
    return Markup(element.replace("<svg", f'<svg role="img" aria-label="{escape(title)}"', 1))


def _draw_figures(
    page: Page, file_format: str | None
) -> tuple[list[tuple[Figure, Markup]], dict[str, Content]]:
    """Draw all the figures of `page`, and return them both for embedding and as files.

    The first result pairs each figure with its inline SVG. The second has the content of each
    figure's file, by file name. It is empty if `file_format` is None.
    """
    if not page.figures:  # then matplotlib need not be imported
        return [], {}
    from rcrisk.reporting.canvas import drawn, file_content

    inlined = []
    figure_files: dict[str, Content] = {}
    for figure in page.figures:
        canvas = drawn(figure)
        inlined.append((figure, _inline(file_content(canvas, "svg").decode(), figure.title)))
        if file_format:
            figure_files[f"{figure.name}.{file_format}"] = file_content(canvas, file_format)
    return inlined, figure_files


def _command(summary: Json, details: Json) -> str:
    """Return the command line that repeats a stored run, for the end of its report.

    Where the command takes a config, that is called config.yaml.
    """
    command = details.get("repeat") or f"rcrisk {summary['command']} config.yaml"
    command += details.get("flags", "")
    if (
        summary["command"] in _COMMANDS_WITH_PRECISION
        and summary.get("precision", "auto") != "auto"
    ):
        command += f" --precision {summary['precision']}"
    if "models" in summary:
        command += " --compare"
    return command


def _config_text(summary: Json) -> str:
    """Return a stored run's config as YAML, or "" if its command reads no config."""
    if summary["command"] == "import" or not summary["config"]:
        return ""
    return to_yaml(summary["config"])


def _fixed_words(version: str) -> dict[str, str]:
    """Return the headings and notes that every report has, in the current language.

    `version` is the release of rcrisk that made the results.
    """
    return {
        "warnings": say("Warnings"),
        "back": say("Back to the report"),
        "all_sheets": say("Show all the calculation sheets, to print them"),
        "filter": say("Filter"),
        "repeat": say("To repeat this run"),
        "how": say("With rcrisk {}, and the text below saved as config.yaml:", version),
        "units": say(
            "Units: mm, MPa, kN, kNm, 1/m. Compression is positive. Decimals are "
            "written with a point."
        ),
    }


def check_options(lang: str, figures: str | None) -> None:
    """Raise InputError unless `lang` is a known language, and `figures` is None or a format."""
    if figures not in (None, *FIGURE_FORMATS):
        raise InputError(
            f"--figures: there is no format '{figures}'. {suggest(figures, FIGURE_FORMATS)}"
        )
    with using_language(lang):  # this refuses an unknown language
        pass


def render(
    page_of: PageMaker,
    summary: Json,
    details: Json,
    lang: str,
    figures: str | None,
    head: Json | None = None,
) -> dict[str, Content]:
    """Render stored results as a report, and return the content of each file by its name.

    The files are report.html, any further pages of calculation sheets and, if `figures` names a
    format, one for each figure. `page_of`
    lays out the results' `summary` and `details`, in the language `lang`. `head` overrides the
    config's keys of the title block, such as `project` and `checker`. Raise InputError for an
    unknown language or format.
    """
    check_options(lang, figures)
    with using_language(lang, details):
        page = page_of(summary, details)
        inlined_figures, figure_files = _draw_figures(page, figures)
        all_tables = [block for block in page.blocks if isinstance(block, Table)]
        tables = [table for table in all_tables if table.rows]
        script = _package_text("tables.js") if any(table.sortable for table in tables) else ""
        heading = _heading(summary["config"] | (head or {}), details, page)
        report = template("report.html")
        variables: dict[str, Any] = {
            "lang": lang,
            "page": page,
            "title": heading.title,
            "signatures": heading.signatures(),
            "running_title": heading.running_title(),
            "figures": inlined_figures,
            "tables": tables,
            "figures_first": any(table.leads for table in all_tables),
            "script": Markup(script),
            "script_hash": _script_hash(script),
            "warnings": [translate_stored(warning) for warning in summary["warnings"]],
            "config": _config_text(summary),
            "command": _command(summary, details),
            "version": summary["version"],
            "words": _fixed_words(summary["version"]),
        }
        sheets = sheet_files(page.sheets, template("sheet.html"), variables["words"])
        pages = {
            file.name: report.render(variables, sheets=file, sheet_files=sheets) for file in sheets
        }
    return with_links_between(pages, sheets) | figure_files
