"""A page's verdict, brief tables and warnings, and a progress bar, for the terminal."""

import contextlib
import re
import time
from collections.abc import Callable, Iterator

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn
from rich.table import Table as Grid
from rich.text import Text

from rcrisk.base.language import retell, say, speaking
from rcrisk.reporting.page import Table
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.pages import page_of

_SECONDS_BETWEEN_LOG_LINES = 15


def _text(text: str, style: str = "") -> Text:
    """Never markup, and never a control sequence."""
    plain = re.sub(r"[\x00-\x1f\x7f-\x9f\u00a0\u202f]", " ", text)
    return Text(plain, style)


def show(summary: Json, details: Json, lang: str) -> None:
    console = Console(highlight=False)
    with speaking(lang, details):
        page = page_of(summary, details)
        for index, line in enumerate(page.verdict):
            console.print(_text(line, "" if index else "bold"), soft_wrap=True)
        for table in page.blocks:
            if not (isinstance(table, Table) and table.brief and table.rows):
                continue
            grid = Grid(
                box=box.SIMPLE_HEAD,
                show_header=bool(table.header),
                show_edge=False,
                padding=(0, 1, 0, 0),
            )
            for index, numeric in enumerate(table.numeric[: table.columns_in_terminal]):
                header = _text(table.header[index] if table.header else "")
                grid.add_column(header, justify="right" if numeric else "left", overflow="fold")
            for row in (shown := table.rows[: table.most_in_terminal]):
                grid.add_row(*map(_text, row[: table.columns_in_terminal]))
            console.print(Text("\n") + _text(table.title, "bold"), grid)
            if more := len(table.rows) - len(shown):
                console.print(_text(say("The report has {} more rows.", more), "dim"))
            if table.note:
                console.print(_text(table.note.strip(), "dim"))
        console.print()
        for warning in summary["warnings"]:
            console.print(_text(say("Warning: {}", retell(warning)), "yellow"), soft_wrap=True)


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """A bar on standard error; where that is a file, a line now and then."""
    console = Console(stderr=True)
    columns = ("{task.description}", BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    logged = time.monotonic()
    with Progress(
        *columns,
        console=console,
        transient=True,
        refresh_per_second=4,
        disable=not console.is_terminal,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("Preparing (the first run of a kind compiles)", total=None)

        def update(done: int, total: int) -> None:
            nonlocal logged
            bar.update(task, description="Running", completed=done, total=total)
            if (
                not console.is_terminal
                and done < total
                and time.monotonic() - logged > _SECONDS_BETWEEN_LOG_LINES
            ):
                console.print(f"{done:,} of {total:,}")
                logged = time.monotonic()

        yield update
