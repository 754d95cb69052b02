"""A page as one HTML file that needs no network, and its figures as files for papers.

The template is `report.html`. Names and titles are the user's, so all text is escaped; only what is
a `Markup` goes in as it is.
"""

import base64
import hashlib
import io
import re
from importlib.resources import files
from typing import NamedTuple

import jinja2
from markupsafe import Markup, escape

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import InputError, suggest
from rcrisk.base.language import retell, say, speaking
from rcrisk.base.storage import Content
from rcrisk.reporting import style
from rcrisk.reporting.page import (
    Figure,
    Lines,
    Page,
    PageMaker,
    Phrase,
    Picture,
    Table,
    mark_letters,
)
from rcrisk.reporting.summaries.common import Json

FIGURE_FORMATS = ("svg", "png")
_PNG_DPI = 300
_TAKE_PRECISION = ("simulate", "sweep", "schedule")  # the commands that have --precision

# A symbol and its subscript, such as M_p or eps_cu. After a dot it is part of a config's key.
_SYMBOL = re.compile(
    r"(?<![\w.])(M|f|E|EI|A|V|L|a|b|d|eps|rho|[θφωγ])_"
    r"(p|r|c|ck|cd|cc|ce|ct|ctd|ctf|cu|co|x|y|ye|yk|yd|yw|su|sh|s|sx|b|e|u|um|w|we|V|Rc|el|d|E|max)"
    r"(?!\w)"
)
_GREEK = {"eps": "ε", "rho": "ρ"}
_BARE_RHO = re.compile(r"(?<![\w.])rho(?!\w)")
_IN_BACKTICKS = re.compile(r"`([^`]+)`")
# In a page, a figure's style sheet would reach everything, its groups' unused ids would repeat
# those of other figures, and it needs no namespaces.
_NOT_FOR_INLINE_SVG = re.compile(
    r'<style.*?</style>|(?<=<g) id="[^"]*"| xmlns(:xlink)?="[^"]*"', flags=re.DOTALL
)


def _subscripted(symbol: re.Match[str]) -> str:
    letter, subscript = symbol.groups()
    return f"{_GREEK.get(letter, letter)}<sub>{subscript}</sub>"


def _typeset(text: str) -> Markup:
    """Return some text escaped, with its symbols subscripted and its `commands` set as code."""
    html = str(escape(text))
    html = _SYMBOL.sub(_subscripted, html)
    html = _BARE_RHO.sub("ρ", html)
    html = _IN_BACKTICKS.sub(r"<code>\1</code>", html)
    return Markup(html)


def _phrase(phrase: Phrase) -> Markup:
    """Return part of a line, highlighted and lettered if it has a mark."""
    text = _typeset(phrase.text) if phrase.label else escape(phrase.text)
    if phrase.mark:
        letter = mark_letters()[phrase.mark]
        return Markup('<mark class="{}">{}<sup>{}</sup></mark>').format(phrase.mark, text, letter)
    if phrase.label:
        return Markup('<span class="label">{}</span>').format(text)
    return text


def _cell(cell: str, users_text: bool) -> Markup:
    """Return the content of a table's cell. The user's own text is not typeset."""
    if isinstance(cell, Lines):
        html = Markup()
        for line in cell.lines:
            html += Markup("<div>{} </div>").format(Markup(" ").join(map(_phrase, line)))
        return html
    if isinstance(cell, Picture):
        return Markup(cell)
    return escape(cell) if users_text else _typeset(cell)


def _package_text(name: str) -> str:
    return (files("rcrisk.reporting") / name).read_text("utf-8")


def _template() -> jinja2.Template:
    """Return the template of a report, with the filters that it uses."""
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"typeset": _typeset, "cell": _cell}
    return environment.from_string(_package_text("report.html"))


class _Heading(NamedTuple):
    """The head of a report. What is not given is left blank, to be filled in by hand."""

    title: str
    project: str
    author: str
    checker: str
    date: str

    def signatures(self) -> list[tuple[str, str]]:
        """Return the fields under the title, each with its label."""
        return [
            (say("Project"), self.project),
            (say("Prepared by"), self.author),
            (say("Checked by"), self.checker),
            (say("Date"), self.date),
        ]

    def running_title(self) -> str:
        """Return the line at the foot of each printed page, as the inside of a CSS string.

        Every letter is an escape, so that no text can end the string or the style sheet.
        """
        # A title may be a long path, whose end says the most.
        parts = (self.project[:50], self.title[-50:], self.date[:30])
        text = " · ".join(part for part in parts if part)
        return "".join(f"\\{ord(letter):06x}" for letter in text)


def _heading(config: Json, details: Json, page: Page) -> _Heading:
    """Return a report's head from its config. Its title and its date default to the run's."""
    return _Heading(
        title=config.get("title") or details.get("source") or page.kind,
        project=config.get("project", ""),
        author=config.get("author", ""),
        checker=config.get("checker", ""),
        date=config.get("date") or details.get("date", ""),
    )


def _script_hash(script: str) -> str:
    """Return the hash by which a page's security policy allows this script and no other."""
    digest = hashlib.sha256(script.encode()).digest()
    return "sha256-" + base64.b64encode(digest).decode()


def _draw(figure: Figure, with_png: bool) -> tuple[str, bytes]:
    """Return a figure as an SVG file and as a PNG file. That is empty unless it is asked for."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    svg, png = io.BytesIO(), io.BytesIO()
    # With a fixed salt and no date, the same results always give the same file.
    no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with matplotlib.rc_context(style.PARAMETERS | {"svg.hashsalt": figure.name}):
        canvas = Canvas(figsize=(style.WIDTH, figure.height))
        figure.draw(canvas.add_subplot(polar=figure.polar))
        canvas.tight_layout(pad=0.5)
        canvas.set_layout_engine(None)  # or saving would lay it out again
        canvas.savefig(svg, format="svg", metadata=no_metadata)
        if with_png:
            canvas.savefig(png, format="png", dpi=_PNG_DPI)
    return svg.getvalue().decode(), png.getvalue()


def _inline(svg_file: str, title: str) -> Markup:
    """Return an SVG file as an element of a page, with a title for screen readers."""
    element = _NOT_FOR_INLINE_SVG.sub("", svg_file[svg_file.index("<svg") :])
    return Markup(element.replace("<svg", f'<svg role="img" aria-label="{escape(title)}"', 1))


def _draw_figures(
    page: Page, file_format: str | None
) -> tuple[list[tuple[Figure, Markup]], dict[str, Content]]:
    """Return each figure of a page with its inline SVG, and by name their files in a format."""
    inlined = []
    figure_files: dict[str, Content] = {}
    for block in page.blocks:
        if not isinstance(block, Figure):
            continue
        svg, png = _draw(block, with_png=file_format == "png")
        inlined.append((block, _inline(svg, block.title)))
        if file_format:
            figure_files[f"{block.name}.{file_format}"] = svg if file_format == "svg" else png
    return inlined, figure_files


def _command(summary: Json, details: Json) -> str:
    """Return the command that repeats a run, given its resolved config."""
    command = details.get("repeat") or f"rcrisk {summary['command']} config.yaml"
    command += details.get("flags", "")
    if summary["command"] in _TAKE_PRECISION and summary.get("precision", "auto") != "auto":
        command += f" --precision {summary['precision']}"
    if "models" in summary:
        command += " --compare"
    return command


def _config_text(summary: Json) -> str:
    """Return the config that repeats a run, or nothing for a command that reads none."""
    if summary["command"] == "import" or not summary["config"]:
        return ""
    return to_yaml(summary["config"])


def _fixed_words(version: str) -> dict[str, str]:
    """Return the words that every report has, in the current language."""
    return {
        "warnings": say("Warnings"),
        "filter": say("Filter"),
        "repeat": say("To repeat this run"),
        "how": say("With rcrisk {}, and the text below saved as config.yaml:", version),
        "units": say(
            "Units: mm, MPa, kN, kNm, 1/m. Compression is positive. Decimals are "
            "written with a point."
        ),
    }


def check_options(lang: str, figures: str | None) -> None:
    """Raise InputError unless reports can be made in this language, and figures in this format."""
    if figures not in (None, *FIGURE_FORMATS):
        raise InputError(
            f"--figures: there is no format '{figures}'. {suggest(figures, FIGURE_FORMATS)}"
        )
    with speaking(lang):  # this refuses an unknown language
        pass


def render(
    page_of: PageMaker,
    summary: Json,
    details: Json,
    lang: str,
    figures: str | None,
    head: Json | None = None,
) -> dict[str, Content]:
    """Return report.html by its name, and a file for each figure if `figures` names a format.

    `head` replaces the config's title, project and names.
    """
    check_options(lang, figures)
    with speaking(lang, details):
        page = page_of(summary, details)
        inlined_figures, figure_files = _draw_figures(page, figures)
        all_tables = [block for block in page.blocks if isinstance(block, Table)]
        tables = [table for table in all_tables if table.rows]
        script = _package_text("tables.js") if any(table.sortable for table in tables) else ""
        heading = _heading(summary["config"] | (head or {}), details, page)
        html = _template().render(
            lang=lang,
            page=page,
            title=heading.title,
            signatures=heading.signatures(),
            running_title=heading.running_title(),
            figures=inlined_figures,
            tables=tables,
            figures_first=any(table.leads for table in all_tables),
            script=Markup(script),
            script_hash=_script_hash(script),
            warnings=[retell(warning) for warning in summary["warnings"]],
            config=_config_text(summary),
            command=_command(summary, details),
            version=summary["version"],
            words=_fixed_words(summary["version"]),
        )
    return {"report.html": html} | figure_files
