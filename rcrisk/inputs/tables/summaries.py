"""Finding and removing a table's summary rows: totals, means and other statistics, and limits.

A row is left out if its label says that it is a summary (`Mean`, `TS 708 min.`), if it has a
formula such as `=SUM(B2:B9)`, or if it is at the foot of a table of results and repeats the
statistics of the rows above. An uncertain row is kept, and the report's verdict names it.

The *footer* is the run of summary rows at the end of a table, and the *body* is the results above.
"""

import itertools
import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.inputs.sheets.columns import holds_bars_or_hoops
from rcrisk.inputs.sheets.headings import Heading
from rcrisk.inputs.sheets.recognising import has_bars, is_number_like, words_in
from rcrisk.inputs.sheets.table import InputTable, Row
from rcrisk.materials.steel.grades import GRADES

# Words as `fold` leaves them. A member may well be named `max`, but not `total`.
_TOTAL_WORD = re.compile(
    r"mean|averages?|avg|median|(?:sub)?totals?|sum|count|std|stdev|stddev|sd|deviation|cov|cv"
    r"|ort|ortalama(?:si|lar)?|medyan|ortanca|(?:ara)?toplami?|sapma(?:si)?|varyasyon"
)
_MEAN_WORD = re.compile(r"mean|averages?|avg|ortalama(?:si|lar)?|subtotal")
_LIMIT_WORD = re.compile(
    r"min|max|minimum|maximum|lowest|highest|range|limits?|spec|specified|specification|required"
    r"|requirements?|nominal|characteristic|fractile|target|standard|maks|maksimum|asgari|azami"
    r"|en(?:az|cok|kucuk|buyuk|dusuk|yuksek)|sinir(?:i|lar|lari)?|limiti|sart(?:i|name)?|istenen"
    r"|karakteristik|hedef|standart"
)
# Words that add nothing to those above, as in `mean of all tests`.
_FILLER_WORD = re.compile(
    r"values?|of|all|tests|results|overall|grand|lower|upper|dev|deger\w*|genel|ara|alt|ust|katsayisi"
)
_STANDARD = re.compile(r"\b(?:TS|EN|ASTM|ISO|BS|DIN|TBDY)[\s-]*(?:EN\s*)?A?\d{3,5}[\d:/-]*", re.I)

_LONGEST_FOOTER = 8  # rows
_SMALLEST_BODY = 5  # the fewest results whose statistics are looked for in a footer
_SMALLEST_BODY_SHARE = 0.7  # of all rows, for the pattern of their labels to count
_NEAR_THE_MEAN = 0.15  # the distance, in standard deviations, within which a value may be a mean
_SUBTOTAL_TOLERANCE = 5e-3  # the relative difference within which a value equals a group's mean
_LONGEST_LABEL = 40  # characters, in a warning


class _Labelled(NamedTuple):
    """The labels that mark rows as summaries or limits, by row number: certain, or only likely."""

    certain: dict[int, str]  # labels with only summary words, such as `Overall mean`
    likely: dict[int, str]  # labels with other words too, such as `Max of lot 3`


class _Label(NamedTuple):
    """A text cell that has a word for a summary or a limit, such as `Mean` or `TS 708 min.`."""

    row_number: int
    position: int  # of the column, from 0
    text: str
    words: list[str]  # the text as `_label_words` splits it

    @property
    def series(self) -> tuple[int, tuple[str, ...]]:
        """A key that is equal for labels in one column that differ only in their numbers."""
        return self.position, tuple(word for word in self.words if not word.isdigit())


class _Match(Enum):
    """How well a row's numbers match the statistics of the rows above it."""

    NONE = auto()
    BY_CHANCE = auto()  # an ordinary result could match this well by chance
    CERTAIN = auto()  # the match is too good to be chance


# Summaries that are known by their labels.


def _label_words(label: str) -> list[str]:
    """Split a row's label into words without case or accents, for matching with summary words.

    A standard's number becomes `spec`, so `TS 708 min.` gives `["spec", "min"]`. A Turkish
    superlative such as `en az` becomes one word.
    """
    label = _STANDARD.sub(" spec ", label)
    return words_in(re.sub(r"\ben\s+(?=\D)", "en", label, flags=re.I))


def _is_summary_word(word: str) -> bool:
    """Return whether a folded word names a statistic or a limit, such as `mean` or `min`."""
    return bool(_TOTAL_WORD.fullmatch(word) or _LIMIT_WORD.fullmatch(word))


def _texts(row: Row, table: InputTable) -> dict[int, str]:
    """Return the text cells that may label a row as a summary, by column position.

    The search stops at the row's first filled numeric column. If every cell before that column is
    empty, the whole row is searched.
    """
    first_number = 0
    for heading in table.numeric_headings:
        if heading.cell(row.cells) is not None:
            first_number = heading.position
            break
    cells = row.cells
    if any(cell is not None for cell in cells[:first_number]):
        cells = cells[: first_number + 1]
    texts = {}
    for position, cell in enumerate(cells):
        has_letters = isinstance(cell, str) and any(letter.isalpha() for letter in cell)
        if has_letters and not is_number_like(cell):
            texts[position] = cell
    return texts


def _labelled_rows(table: InputTable) -> _Labelled:
    """Return the rows whose labels have a word for a summary or a limit, such as `Mean` or `min`.

    A label that is repeated down its column may be a maker's name or the standard of every test,
    and is then ignored.
    """
    labels = []
    for row in table.rows:
        for position, text in _texts(row, table).items():
            words = _label_words(text)
            if any(_is_summary_word(word) for word in words):
                labels.append(
                    _Label(row_number=row.number, position=position, text=text, words=words)
                )

    counts = Counter(label.series for label in labels)
    labelled = _Labelled(certain={}, likely={})
    for label in labels:
        count = counts[label.series]
        if all(_is_summary_word(word) or _FILLER_WORD.fullmatch(word) for word in label.words):
            # A column may name the standard of every test, or say that each result is a mean.
            repeats_a_standard = count > 2 and set(label.words) <= {"spec", "standard", "standart"}
            is_on_most_rows = 2 * count > len(table.rows)
            if count == 1 or not (is_on_most_rows or repeats_a_standard):
                labelled.certain[label.row_number] = label.text
        elif count == 1:  # several such labels are a maker's name or a series of marks
            labelled.likely[label.row_number] = label.text
    return labelled


def _rows_labelled_as_means(rows: list[Row], labels: dict[int, str]) -> set[int]:
    """Return the numbers of the rows whose label has a word such as `mean` or `ortalama`.

    `labels` has the label of each row, by row number.
    """
    numbers = set()
    for row in rows:
        if any(_MEAN_WORD.fullmatch(word) for word in words_in(labels[row.number])):
            numbers.add(row.number)
    return numbers


def _label_pattern(row: Row, table: InputTable) -> str:
    """Return the form of a row's first label, with `a` for a run of letters and `9` for a number.

    `H-101` and `Lot-7` both give `a-9`. A row with no label gives "".
    """
    texts = list(_texts(row, table).values())
    if not texts:
        return ""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", texts[0]))


def _oddly_labelled_footer(table: InputTable, rows: list[Row]) -> set[int]:
    """Return the numbers of the last few rows if their labels differ in form from all the others.

    After heats `H-101` to `H-140`, a last row labelled `Result` may be a summary. The set is empty
    if there are no such rows.
    """
    patterns = [_label_pattern(row, table) for row in rows]
    body_length = 0
    while body_length < len(rows) and patterns[body_length] == patterns[0]:
        body_length += 1
    shortest = max(_SMALLEST_BODY, len(rows) - _LONGEST_FOOTER, _SMALLEST_BODY_SHARE * len(rows))
    if body_length < shortest or patterns[0] in patterns[body_length:]:
        return set()
    return {row.number for row in rows[body_length:]}


# Summaries that are known by their numbers.


def _values_under(rows: Sequence[Row], name: str) -> list[float]:
    """Return the values that `rows` have in the column `name`, leaving out blanks."""
    return [row.values[name] for row in rows if name in row.values]


def _statistics_equal_to(value: float, column: np.ndarray) -> set[str]:
    """Return the names of the statistics of `column`, such as `mean` or `max`, that equal `value`.

    A statistic matches if it rounds to `value` at that value's last significant digit. The name
    `near the mean` is added if `value` is within 0.15 standard deviations of the mean.
    """
    mantissa, exponent = f"{value:.5e}".split("e")
    _, _, decimals = mantissa.rstrip("0").partition(".")
    last_digit = 10.0 ** (int(exponent) - len(decimals))
    # A round number such as 500 would otherwise match anything from 450 to 550.
    last_digit = min(last_digit, column.std() / 4)
    statistics = {
        "mean": column.mean(),
        "median": np.median(column),
        "min": column.min(),
        "max": column.max(),
        "sum": column.sum(),
        "std": column.std(ddof=1),
        "population std": column.std(),
    }
    tolerance = 0.501 * last_digit  # half a digit, and a little for the error of floats
    names = {name for name, statistic in statistics.items() if abs(statistic - value) <= tolerance}
    if abs(value - column.mean()) < _NEAR_THE_MEAN * column.std():
        names.add("near the mean")
    return names


def _match_with_statistics(row: Row, body: Sequence[Row], names: Sequence[str]) -> _Match:
    """Return how well a row's numbers match one statistic, such as the mean, of the rows in `body`.

    The same statistic must match in each of the numeric columns `names` that the row fills. Columns
    with fewer than five results, or with no scatter, are ignored.
    """
    by_column = []
    for name in names:
        if name not in row.values:
            continue
        column = np.array(_values_under(body, name))
        if len(column) >= _SMALLEST_BODY and np.ptp(column) > 0:
            by_column.append(_statistics_equal_to(row.values[name], column))
    if not by_column:
        return _Match.NONE
    shared = set.intersection(*by_column)
    # One number may equal a mean or repeat a minimum by chance, but is no sum or spread by chance.
    if len(by_column) == 1 and not shared & {"sum", "std", "population std"}:
        return _Match.BY_CHANCE if shared & {"mean", "min", "max"} else _Match.NONE
    if shared == {"near the mean"}:
        return _Match.BY_CHANCE
    return _Match.CERTAIN if shared else _Match.NONE


def _is_like_a_limit(row: Row, results: Sequence[Row]) -> bool:
    """Return whether a row's f_y is a grade's nominal value, like 420, and is below all `results`.

    Such a row probably states the standard's minimum, and is not a test result.
    """
    f_y = row.values.get("f_y")
    if not any(f_y == grade.f_yk for grade in GRADES.values()):
        return False
    measured = _values_under(results, "f_y")
    return bool(measured) and row.values["f_y"] < min(measured)


def _is_mean_of(row: Row, group: list[Row], names: Sequence[str]) -> bool:
    """Return whether a row holds the means of the rows in `group`, within 0.5 %.

    The comparison covers the numeric columns `names` that both the row and the group fill.
    """
    agreements = []
    for name in names:
        values = _values_under(group, name)
        if name in row.values and values:
            mean = np.mean(values)
            agreements.append(abs(row.values[name] - mean) < _SUBTOTAL_TOLERANCE * mean)
    return bool(agreements) and all(agreements)


def _unlabelled_means(
    rows: list[Row], labels: dict[int, str], names: Sequence[str], summaries: set[int]
) -> set[int]:
    """Return the numbers of the unlabelled rows that hold the mean of the group of rows just above.

    `labels` has each row's label by row number, `names` are the numeric columns, and `summaries`
    are the numbers of the known summary rows. A group starts after the last summary. The set is
    empty unless most rows have a label.
    """
    unlabelled_count = sum(not label for label in labels.values())
    if 2 * unlabelled_count >= len(rows):
        return set()
    means = set()
    group: list[Row] = []
    for row in rows:
        if not labels[row.number] and len(group) > 1 and _is_mean_of(row, group, names):
            means.add(row.number)
        if row.number in means or row.number in summaries:
            group = []
        else:
            group.append(row)
    return means


def _identifying_column(table: InputTable, body: list[Row]) -> Heading | None:
    """Return the first unknown column that identifies each result, as heat numbers do, or None.

    The column must be filled in every row of `body`, with over half as many distinct cells as rows.
    """
    for heading in table.headings:
        if heading.name:
            continue
        cells = [heading.cell(row.cells) for row in body]
        distinct = {str(cell) for cell in cells}
        if None not in cells and 2 * len(distinct) > len(body):
            return heading
    return None


def _is_set_apart(row: Row, previous: Row, body: list[Row]) -> bool:
    """Return whether rows are skipped between `previous` and `row`, while `body` skips none."""
    if row.number <= previous.number + 1:
        return False
    return all(below.number == above.number + 1 for above, below in itertools.pairwise(body))


def _footer(
    table: InputTable, rows: list[Row], summaries: set[int], likely: set[int]
) -> tuple[set[int], set[int]]:
    """Find the summary rows among the last eight rows of a table of results.

    Returns two sets of row numbers: the rows that are summaries, and the rows that may be.
    `summaries` has the numbers of the rows that are already known to be summaries, and `likely` of
    those whose labels suggest it.

    The evidence is a row's label, a missing identifier such as a heat number, a gap above the row,
    and numbers that are statistics of the rows above. A footer runs to the end of the table, so
    each row is judged together with the rows below it.
    """
    names = table.numeric_names
    start = max(len(rows) - _LONGEST_FOOTER, _SMALLEST_BODY)
    body = [row for row in rows[:start] if row.number not in summaries]
    identifier = _identifying_column(table, body)

    def is_labelled(row: Row) -> bool:
        return row.number in summaries or row.number in likely

    def has_no_identifier(row: Row) -> bool:
        return identifier is None or identifier.cell(row.cells) is None

    def has_summary_numbers(row: Row) -> bool:
        """Return whether a row's numbers may be statistics of the results above it, or limits."""
        matches = _match_with_statistics(row, body, names) is not _Match.NONE
        return matches or _is_like_a_limit(row, body)

    footer: set[int] = set()
    possible: set[int] = set()
    for index in range(start, len(rows)):
        row, rest = rows[index], rows[index:]
        if row.number in summaries:
            continue
        is_apart = _is_set_apart(row, rows[index - 1], body)
        numbers_are_statistics = _match_with_statistics(row, body, names) is _Match.CERTAIN
        if (is_apart or footer) and has_summary_numbers(row):
            numbers_are_statistics = True
        no_result_follows = all(is_labelled(later) or has_no_identifier(later) for later in rest)
        rest_fits = all(is_labelled(later) or has_summary_numbers(later) for later in rest)

        is_evident = (
            identifier is not None or is_labelled(row) or (numbers_are_statistics and rest_fits)
        )
        if no_result_follows and is_evident:
            footer.add(row.number)
            continue
        is_among_last_two = len(rest) <= 2
        if (
            (has_no_identifier(row) and rest_fits)
            or (is_apart and identifier is None)
            or (numbers_are_statistics and is_among_last_two)
        ):
            possible.add(row.number)
        body.append(row)
    return footer, possible


# Leaving them out.


def _without_rows(table: InputTable, numbers: set[int], labelled: _Labelled) -> InputTable:
    """Return the table without the rows in `numbers`, and add a warning that lists them.

    The warning quotes a row's label if `labelled` has one.
    """
    if not numbers:
        return table
    labels = labelled.likely | labelled.certain
    names = []
    for number in sorted(numbers):
        if number in labels:
            names.append(f"{number} ({labels[number][:_LONGEST_LABEL]})")
        else:
            names.append(str(number))
    table.warn(
        say(
            "{} rows are read as summaries or limits, and are left out: {}. If one is a test "
            "result, label it like the other results.",
            len(numbers),
            listed(names),
        )
    )
    return table._replace(rows=[row for row in table.rows if row.number not in numbers])


def results_only(table: InputTable) -> InputTable:
    """Return a table of material results without its rows of means, totals and limits.

    A warning lists the rows that are removed. Rows that may be summaries but are not certainly so
    are kept, and are listed in a warning that the report's verdict repeats.
    """
    labelled = _labelled_rows(table)
    likely = set(labelled.likely)
    names = table.numeric_names
    rows = [row for row in table.rows if row.problems or row.has_any(*names)]
    labels = {row.number: " ".join(_texts(row, table).values()) for row in rows}

    summaries = set(labelled.certain)
    summaries |= {row.number for row in table.rows if row.has_total_formula}
    means = _rows_labelled_as_means(rows, labels)
    possible = _unlabelled_means(rows, labels, names, summaries | means)
    if 2 * len(means) < len(rows):  # otherwise each result is itself a mean
        summaries |= means

    footer, possible_footer = _footer(table, rows, summaries, likely)
    possible |= possible_footer
    possible |= _oddly_labelled_footer(table, [row for row in rows if row.number not in summaries])
    possible |= {row.number for row in rows if row.number in likely}
    summaries |= footer
    # A limit stands at the head of a table as often as at its foot.
    if rows and rows[0].number in likely:
        summaries.add(rows[0].number)
    if len(rows) > _SMALLEST_BODY and _is_like_a_limit(rows[0], rows[1:]):
        possible.add(rows[0].number)

    table = _without_rows(table, summaries, labelled)
    possible -= summaries
    if possible:
        warning = say(
            "Rows {} count as results, but may be summaries or limits. Delete them if they are.",
            listed(sorted(possible)),
        )
        table.warn(warning, in_verdict=True)
    return table


def _gives_bars(row: Row) -> bool:
    """Return whether a row has bars or hoops, such as `4Ø16`, in any of the columns for them."""
    return any(holds_bars_or_hoops(name) and has_bars([text]) for name, text in row.values.items())


def members_only(table: InputTable) -> InputTable:
    """Return a table of members or tests without its rows of totals and means.

    A row that gives bars or hoops is never removed. A warning lists the rows that are.
    """
    labelled = _labelled_rows(table)
    without_bars = {row.number for row in table.rows if not _gives_bars(row)}
    summaries = {row.number for row in table.rows if row.has_total_formula}
    for number, label in labelled.certain.items():
        if any(_TOTAL_WORD.fullmatch(word) for word in _label_words(label)):
            summaries.add(number)
    # `min` and `max` may be load cases, unless the table also has a total or a mean.
    if summaries & without_bars:
        summaries |= labelled.certain.keys() | labelled.likely.keys()
    return _without_rows(table, summaries & without_bars, labelled)
