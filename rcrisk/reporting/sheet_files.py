"""Rendering a report's calculation sheets, and sharing them out among files that open quickly."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import jinja2
from markupsafe import Markup

from rcrisk.base.storage import Content
from rcrisk.reporting.manifest import REPORT
from rcrisk.reporting.page import Sheets
from rcrisk.reporting.sketch import as_svg

_MOST_BYTES = 8_000_000  # of the sheets in one file
_SKETCH_HEIGHT = 110  # pixels
_LINK = re.compile(r'href="#(sheet-\w+|top)"')


@dataclass
class SheetFile:
    """One HTML file of a report, with the calculation sheets that it holds."""

    name: str
    sheets: dict[str, Markup] = field(default_factory=dict)  # by their anchors
    size: int = 0  # bytes

    @property
    def is_report(self) -> bool:
        """Whether this is the report itself, and not a further file of sheets."""
        return self.name == REPORT


def sheet_files(
    sheets: Sheets | None, template: jinja2.Template, words: Mapping[str, str]
) -> list[SheetFile]:
    """Return the report's files with their `sheets` as HTML. The first is report.html.

    Sheets that would make it too large go on in sheets-2.html, and so on.
    """
    files = [SheetFile(REPORT)]
    if sheets is None:
        return files

    @cache
    def sketch(index: int) -> Markup:
        return Markup(as_svg(sheets.drawings[index], _SKETCH_HEIGHT))

    for sheet in sheets.laid_out():
        if files[-1].size > _MOST_BYTES:
            files.append(SheetFile(f"sheets-{len(files) + 1}.html"))
        html = template.render(sheet=sheet, sketch=sketch, words=words)
        files[-1].sheets[sheet.anchor] = Markup(html)
        files[-1].size += len(html.encode())
    return files


def with_links_between(pages: Mapping[str, str], files: Sequence[SheetFile]) -> dict[str, Content]:
    """Return the HTML `pages`, by name, with each link to a sheet pointing to the sheet's file."""
    file_of = {anchor: file.name for file in files for anchor in file.sheets} | {"top": REPORT}

    def linked(name: str) -> str:
        """Return the page `name` with its links completed."""

        def completed(link: re.Match[str]) -> str:
            target = file_of.get(link[1], name)
            return link[0] if target == name else f'href="{target}#{link[1]}"'

        return _LINK.sub(completed, pages[name])

    return {name: linked(name) for name in pages}
