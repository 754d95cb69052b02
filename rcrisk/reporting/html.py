"""A page as one HTML file that needs no network, and its figures as files for papers."""

import base64
import hashlib
import io
import re
from importlib.resources import files
from typing import Any

import jinja2
from markupsafe import Markup, escape

from rcrisk.base.document import to_yaml
from rcrisk.base.errors import InputError, suggest
from rcrisk.base.language import retell, say, speaking
from rcrisk.base.storage import Content
from rcrisk.reporting import style
from rcrisk.reporting.page import Figure, Lines, PageMaker, Picture, Piece, Table, mark_letters
from rcrisk.reporting.summaries.common import Json

FIGURE_FORMATS = ("svg", "png")
_WITH_PRECISION = ("simulate", "sweep", "schedule")
_SYMBOL = re.compile(
    r"(?<![\w.])(M|f|E|EI|A|V|L|a|b|d|eps|rho|[θφωγ])_"
    r"(p|r|c|ck|cd|cc|ce|ct|ctd|ctf|cu|co|x|y|ye|yk|yd|yw|su|sh|s|sx|b|e|u|um|w|we|V|Rc|el|d|E|max)(?!\w)"
)
_GREEK = {"eps": "ε", "rho": "ρ"}


def _typeset(text: str) -> Markup:
    """Escaped, with symbols subscripted and `commands` as code."""
    html = _SYMBOL.sub(lambda m: f"{_GREEK.get(m[1], m[1])}<sub>{m[2]}</sub>", str(escape(text)))
    return Markup(
        re.sub(r"`([^`]+)`", r"<code>\1</code>", re.sub(r"(?<![\w.])rho(?!\w)", "ρ", html))
    )


def _piece(piece: Piece) -> Markup:
    text = _typeset(piece.text) if piece.label else escape(piece.text)
    if piece.mark:
        letter = mark_letters()[piece.mark]
        return Markup('<mark class="{}">{}<sup>{}</sup></mark>').format(piece.mark, text, letter)
    return Markup('<span class="label">{}</span>').format(text) if piece.label else text


def _cell(cell: str, users_text: bool) -> Markup:
    if isinstance(cell, Lines):
        lines = (Markup(" ").join(map(_piece, line)) for line in cell.lines)
        return Markup("").join(Markup("<div>{} </div>").format(line) for line in lines)
    if isinstance(cell, Picture):
        return Markup(cell)
    return escape(cell) if users_text else _typeset(cell)


def _signatures(config: Json, details: Json) -> list[tuple[str, str]]:
    """What is not given is left blank, to be filled in by hand."""
    return [
        (say("Project"), config.get("project", "")),
        (say("Prepared by"), config.get("author", "")),
        (say("Checked by"), config.get("checker", "")),
        (say("Date"), config.get("date") or details.get("date", "")),
    ]


def _in_css(text: str) -> str:
    """Every letter as an escape, so that no text can end the string or the style sheet."""
    return "".join(f"\\{ord(letter):06x}" for letter in text)


def _script(tables: list[Table]) -> dict[str, str]:
    """The page allows only the script that has this hash."""
    if not any(table.sortable for table in tables):
        return {"script": ""}
    script = (files("rcrisk.reporting") / "tables.js").read_text("utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return {"script": Markup(script), "script_hash": f"sha256-{digest}"}


def _pictures(figure: Figure, extra: str | None) -> tuple[Markup, dict[str, Content]]:
    """The figure as inline SVG, and as a file in the `extra` format."""
    import matplotlib
    from matplotlib.figure import Figure as Canvas

    def saved(**options: Any) -> bytes:
        buffer = io.BytesIO()
        canvas.savefig(buffer, **options)
        return buffer.getvalue()

    with matplotlib.rc_context(style.PARAMETERS | {"svg.hashsalt": figure.name}):
        canvas = Canvas(figsize=(style.WIDTH, figure.height))
        figure.draw(canvas.add_subplot(polar=figure.polar))
        canvas.tight_layout(pad=0.5)
        canvas.set_layout_engine(None)
        svg = saved(
            format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        ).decode()
        extras: dict[str, Content] = {}
        if extra:
            extras[f"{figure.name}.{extra}"] = (
                svg if extra == "svg" else saved(format=extra, dpi=300)
            )
    # The style sheet would reach the whole page, and unused ids would repeat between figures.
    inline = re.sub(
        r'<style.*?</style>|(?<=<g) id="[^"]*"| xmlns(:xlink)?="[^"]*"',
        "",
        svg[svg.index("<svg") :],
        flags=re.S,
    )
    return Markup(
        inline.replace("<svg", f'<svg role="img" aria-label="{escape(figure.title)}"', 1)
    ), extras


def _command(summary: Json, details: Json) -> str:
    """The command that repeats a run, given its resolved config."""
    command = details.get("repeat") or f"rcrisk {summary['command']} config.yaml"
    command += details.get("flags", "")
    if summary["command"] in _WITH_PRECISION and summary.get("precision", "auto") != "auto":
        command += f" --precision {summary['precision']}"
    return f"{command} --compare" if "models" in summary else command


def check_options(lang: str, figures: str | None) -> None:
    if figures not in (None, *FIGURE_FORMATS):
        raise InputError(
            f"--figures: there is no format '{figures}'. {suggest(figures, FIGURE_FORMATS)}"
        )
    with speaking(lang):
        pass


def render(
    page_of: PageMaker,
    summary: Json,
    details: Json,
    lang: str,
    figures: str | None,
    head: Json | None = None,
) -> dict[str, Content]:
    """`head` replaces the config's title, project and names."""
    check_options(lang, figures)
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"typeset": _typeset, "cell": _cell}
    template = environment.from_string(
        (files("rcrisk.reporting") / "report.html").read_text("utf-8")
    )
    outputs: dict[str, Content] = {}
    with speaking(lang, details):
        page, drawn = page_of(summary, details), []
        for figure in (block for block in page.blocks if isinstance(block, Figure)):
            svg, extras = _pictures(figure, figures)
            drawn.append((figure, svg))
            outputs |= extras
        command = _command(summary, details)
        head = summary["config"] | (head or {})
        title = head.get("title") or details.get("source") or page.kind
        signatures = _signatures(head, details)
        running = (signatures[0][1][:50], title[-50:], signatures[-1][1][:30])
        tables = [block for block in page.blocks if isinstance(block, Table) and block.rows]
        html = template.render(
            lang=lang,
            page=page,
            title=title,
            signatures=signatures,
            running_title=_in_css(" · ".join(filter(None, running))),
            figures=drawn,
            tables=tables,
            figures_first=any(isinstance(own, Table) and own.leads for own in page.blocks),
            **_script(tables),
            warnings=[retell(warning) for warning in summary["warnings"]],
            config=to_yaml(summary["config"])
            if summary["command"] != "import" and summary["config"]
            else "",
            command=command,
            version=summary["version"],
            words={
                "warnings": say("Warnings"),
                "filter": say("Filter"),
                "repeat": say("To repeat this run"),
                "how": say(
                    "With rcrisk {}, and the text below saved as config.yaml:", summary["version"]
                ),
                "units": say(
                    "Units: mm, MPa, kN, kNm, 1/m. Compression is positive. Decimals are "
                    "written with a point."
                ),
            },
        )
    return {"report.html": html} | outputs
