"""Printing a short form of a report in the terminal, and showing a run's progress there."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table as Grid
from rich.text import Text

from rcrisk.base.language import say, translate_stored, using_language
from rcrisk.reporting.page import PageMaker, Table
from rcrisk.reporting.summaries.common import Json

_SECONDS_BETWEEN_LOG_LINES = 15
# Control characters, and the two kinds of no-break space that pages put in numbers.
_SHOWN_AS_SPACE = re.compile(r"[\x00-\x1f\x7f-\x9f\u00a0\u202f]")


def _printable(text: str, style: str = "") -> Text:
    """Return `text` as Rich text in `style`, with control characters replaced by spaces.

    A name that the user typed can then act neither as Rich markup nor as a terminal's escape code.
    """
    return Text(_SHOWN_AS_SPACE.sub(" ", text), style)


def _print_table(console: Console, table: Table) -> None:
    """Print a report's `table` with its title and note, within its limits on rows and columns."""
    grid = Grid(
        box=box.SIMPLE_HEAD,
        show_header=bool(table.header),
        show_edge=False,
        padding=(0, 1, 0, 0),
    )
    for index, is_numeric in enumerate(table.numeric[: table.columns_in_terminal]):
        heading = table.header[index] if table.header else ""
        grid.add_column(
            _printable(heading), justify="right" if is_numeric else "left", overflow="fold"
        )
    rows = table.rows[: table.most_in_terminal]
    for row in rows:
        cells = [_printable(cell) for cell in row[: table.columns_in_terminal]]
        grid.add_row(*cells)

    console.print(Text("\n") + _printable(table.title, "bold"), grid)
    rows_left_out = len(table.rows) - len(rows)
    if rows_left_out:
        console.print(_printable(say("The report has {} more rows.", rows_left_out), "dim"))
    if table.note:
        console.print(_printable(table.note.strip(), "dim"))


def show(page_of: PageMaker, summary: Json, details: Json, lang: str) -> None:
    """Print the verdict, the tables marked `brief` and the warnings of a study's results.

    `page_of` lays out the results' `summary` and `details`, in the language `lang`.
    """
    console = Console(highlight=False)
    with using_language(lang, details):
        page = page_of(summary, details)
        for index, sentence in enumerate(page.verdict):
            console.print(_printable(sentence, "bold" if index == 0 else ""), soft_wrap=True)
        for block in page.blocks:
            if isinstance(block, Table) and block.brief and block.rows:
                _print_table(console, block)
        console.print()
        for warning in summary["warnings"]:
            console.print(
                _printable(say("Warning: {}", translate_stored(warning)), "yellow"), soft_wrap=True
            )


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on standard error, and yield a function `update(done, total)` for it.

    If standard error is not a terminal, that function instead writes a line at most every 15
    seconds.
    """
    console = Console(stderr=True)
    last_logged = time.monotonic()
    with Progress(
        "{task.description}",
        BarColumn(),
        TaskProgressColumn(),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Preparing (a new kind of run is compiled first)", total=None)

        def update(done: int, total: int) -> None:
            """Show that `done` of `total` steps are finished, on the bar or in a logged line."""
            nonlocal last_logged
            bar.update(task, description="Running", completed=done, total=total)
            is_due = time.monotonic() - last_logged > _SECONDS_BETWEEN_LOG_LINES
            if is_due and done < total and not console.is_terminal:
                console.print(f"{done:,} of {total:,}")
                last_logged = time.monotonic()

        yield update
