"""Rows that sum up a table, or state a limit, and so are neither a result nor a member."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from rcrisk.errors import listed
from rcrisk.io.tables import looks
from rcrisk.io.tables.columns import is_drawn
from rcrisk.io.tables.reading import InputTable, Row
from rcrisk.language import say
from rcrisk.materials.steel.grades import GRADES

# Words as `fold` leaves them. A member may well be named `max`, but not `total`.
_TOTALS = re.compile(
    r"mean|averages?|avg|median|(?:sub)?totals?|sum|count|std|stdev|stddev|sd|deviation|cov|cv"
    r"|ort|ortalama(?:si|lar)?|medyan|ortanca|(?:ara)?toplami?|sapma(?:si)?|varyasyon"
)
_MEAN = re.compile(r"mean|averages?|avg|ortalama(?:si|lar)?|subtotal")
_LIMITS = re.compile(
    r"min|max|minimum|maximum|lowest|highest|range|limits?|spec|specified|specification|required"
    r"|requirements?|nominal|characteristic|fractile|target|standard|maks|maksimum|asgari|azami"
    r"|en(?:az|cok|kucuk|buyuk|dusuk|yuksek)|sinir(?:i|lar|lari)?|limiti|sart(?:i|name)?|istenen"
    r"|karakteristik|hedef|standart"
)
_STANDARD = re.compile(r"\b(?:TS|EN|ASTM|ISO|BS|DIN|TBDY)[\s-]*(?:EN\s*)?A?\d{3,5}[\d:/-]*", re.I)
_FILLING = re.compile(
    r"values?|of|all|tests|results|overall|grand|lower|upper|dev|deger\w*|genel|ara|alt|ust|katsayisi"
)
_LONGEST_FOOTER, _FEWEST_ABOVE = 8, 5


def _label_words(label: str) -> list[str]:
    return looks.words(re.sub(r"\ben\s+(?=\D)", "en", _STANDARD.sub(" spec ", label), flags=re.I))


def _telling(word: str) -> bool:
    return bool(_TOTALS.fullmatch(word) or _LIMITS.fullmatch(word))


def _labels(row: Row, table: InputTable) -> dict[int, str]:
    """The texts before a row's first number, or if it has nothing there, those after it."""
    numeric = [h.position for h in table.headings if table.vocabulary.kind(h)]
    first = next((i for i in numeric if i < len(row.cells) and row.cells[i] is not None), 0)
    before = any(cell is not None for cell in row.cells[:first])
    return {
        position: cell
        for position, cell in enumerate(row.cells[: first + 1] if before else row.cells)
        if isinstance(cell, str) and any(map(str.isalpha, cell)) and not looks.like_number(cell)
    }


def _labelled(table: InputTable) -> tuple[dict[int, str], dict[int, str]]:
    """By row number: labels that say `mean` or the like and no more, and those that say more."""
    found = [
        (row.number, position, label, words)
        for row in table.rows
        for position, label in _labels(row, table).items()
        if any(map(_telling, words := _label_words(label)))
    ]

    def stem(words: Sequence[str]) -> tuple[str, ...]:
        return tuple(word for word in words if not word.isdigit())

    alike = Counter((position, stem(words)) for _, position, _, words in found)
    sure, likely = {}, {}
    for number, position, label, words in found:
        count = alike[position, stem(words)]
        if all(_telling(word) or _FILLING.fullmatch(word) for word in words):
            # A column may name the standard of every test, or say that each is a mean.
            repeats_a_standard = count > 2 and set(words) <= {"spec", "standard", "standart"}
            if count == 1 or (2 * count <= len(table.rows) and not repeats_a_standard):
                sure[number] = label
        elif count == 1:  # several such are a maker's name or a series of marks
            likely[number] = label
    return sure, likely


def _statistics(row: Row, above: Sequence[Row], names: Sequence[str]) -> set[str]:
    """Those of the rows above that every number of this row equals, to the digits that it has."""
    matches = []
    for name in (name for name in names if name in row.values):
        column = np.array([other.values[name] for other in above if name in other.values])
        if len(column) < _FEWEST_ABOVE or not np.ptp(column):
            continue
        value = row.values[name]
        mantissa, exponent = f"{value:.5e}".split("e")
        step = 10.0 ** (int(exponent) - len(mantissa.rstrip("0").partition(".")[2]))
        step = min(step, column.std() / 4)
        figures = {
            "mean": column.mean(),
            "median": np.median(column),
            "min": column.min(),
            "max": column.max(),
            "sum": column.sum(),
            "std": column.std(ddof=1),
            "population std": column.std(),
        }
        equal = {key for key, figure in figures.items() if abs(figure - value) <= 0.501 * step}
        near = abs(value - column.mean()) < 0.15 * column.std()
        matches.append(equal | ({"near the mean"} if near else set()))
    found = set.intersection(*matches) if matches else set()
    # One number may equal a mean or repeat a minimum by chance, but is no sum or spread by chance.
    if len(matches) == 1 and not found & {"sum", "std", "population std"}:
        return {"by chance"} if found & {"mean", "min", "max"} else set()
    return {"by chance"} if found == {"near the mean"} else found - {"near the mean"}


def _like_a_limit(row: Row, above: Sequence[Row]) -> bool:
    """A grade's own yield strength, below every result."""
    others = [other.values["f_y"] for other in above if "f_y" in other.values]
    nominal = {grade.f_yk for grade in GRADES.values()}
    return bool(others) and row.values.get("f_y") in nominal and row.values["f_y"] < min(others)


def _footer(
    table: InputTable, rows: list[Row], known: set[int], likely: set[int]
) -> tuple[set[int], set[int]]:
    """The numbers of the last rows that are summaries, and of those that only may be."""
    names = [h.name for h in table.headings if h.name and table.vocabulary.kind(h)]
    start = max(len(rows) - _LONGEST_FOOTER, _FEWEST_ABOVE)
    body = [row for row in rows[:start] if row.number not in known]
    # A column that tells the results apart, as heat numbers do.
    marks = next(
        (
            heading
            for heading in table.headings
            if not heading.name
            and all(heading.cell(row.cells) is not None for row in body)
            and 2 * len({str(heading.cell(row.cells)) for row in body}) > len(body)
        ),
        None,
    )
    found: set[int] = set()
    doubtful, tail = set(), rows[start:]
    for index, row in enumerate(tail):
        rest = tail[index:]
        matched = _statistics(row, body, names)
        signs = [bool(_statistics(r, body, names)) or _like_a_limit(r, body) for r in rest]
        unmarked = [marks is None or marks.cell(r.cells) is None for r in rest]
        told = [r.number in known | likely for r in rest]
        ends_it = all(map(max, unmarked, told))
        apart = row.number > rows[start + index - 1].number + 1 and all(
            later.number == earlier.number + 1 for earlier, later in itertools.pairwise(body)
        )
        if row.number in known:
            continue
        sure = bool(matched - {"by chance"}) or (signs[0] and (apart or bool(found)))
        if ends_it and (marks is not None or told[0] or (sure and all(map(max, signs, told)))):
            found.add(row.number)
            continue
        if (
            (unmarked[0] and all(map(max, signs, told)))
            or (apart and marks is None)
            or (sure and len(rest) < 3)
        ):
            doubtful.add(row.number)
        body.append(row)
    return found, doubtful


def _subtotals(table: InputTable, rows: list[Row], known: set[int]) -> tuple[set[int], set[int]]:
    """Rows that give the mean of those just above: those labelled so, and those with no label."""
    names = [h.name for h in table.headings if h.name and table.vocabulary.kind(h)]
    labels = {row.number: " ".join(_labels(row, table).values()) for row in rows}
    named = {n for n, label in labels.items() if any(map(_MEAN.fullmatch, looks.words(label)))}
    bare = {number for number, label in labels.items() if not label}
    found: set[int] = set()
    run: list[Row] = []
    for row in rows:
        if row.number in bare and 2 * len(bare) < len(rows) and len(run) > 1:
            pairs = [
                (row.values[name], np.mean(above))
                for name in names
                if name in row.values
                and (above := [other.values[name] for other in run if name in other.values])
            ]
            found |= (
                {row.number} if pairs and all(abs(a - b) < 5e-3 * b for a, b in pairs) else set()
            )
        run = [] if row.number in found | named | known else [*run, row]
    return named if 2 * len(named) < len(rows) else set(), found


def _unlike_the_rest(table: InputTable, rows: list[Row]) -> set[int]:
    """The last rows, if theirs are the only labels that do not follow the table's pattern."""
    patterns = [
        re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", next(iter(_labels(row, table).values()), "")))
        for row in rows
    ]
    usual = patterns[0] if patterns else ""
    count = len(list(itertools.takewhile(lambda pattern: pattern == usual, patterns)))
    footer = count >= max(_FEWEST_ABOVE, len(rows) - _LONGEST_FOOTER, 0.7 * len(rows))
    return (
        {row.number for row in rows[count:]} if footer and usual not in patterns[count:] else set()
    )


def _without(table: InputTable, numbers: set[int], labels: dict[int, str]) -> InputTable:
    if not numbers:
        return table
    named = [f"{n} ({labels[n][:40]})" if n in labels else n for n in sorted(numbers)]
    warning = say(
        "{} rows are taken for summaries or limits, and are left out: {}. If one is not, label "
        "it like the others.",
        len(numbers),
        listed(named),
    )
    rows = [row for row in table.rows if row.number not in numbers]
    return table._replace(rows=rows, warnings=[*table.warnings, warning])


def results_only(table: InputTable) -> InputTable:
    """A table of material results, without its summaries."""
    sure, likely = _labelled(table)
    numeric = {h.name for h in table.headings if table.vocabulary.kind(h)}
    filled = [row for row in table.rows if row.problems or numeric & set(row.values)]
    known = set(sure) | {row.number for row in table.rows if row.totals}
    means, unlabelled = _subtotals(table, filled, known)
    known |= means
    footer, doubtful = _footer(table, filled, known, set(likely))
    doubtful |= unlabelled | _unlike_the_rest(table, [r for r in filled if r.number not in known])
    # A limit stands at the head of a table as often as at its foot.
    head = {row.number for row in filled[:1]} & set(likely)
    if len(filled) > _FEWEST_ABOVE and _like_a_limit(filled[0], filled[1:]):
        doubtful.add(filled[0].number)
    found = known | footer | head
    table = _without(table, found, likely | sure)
    if doubtful := (doubtful | set(likely) & {row.number for row in filled}) - found:
        doubt = say(
            "Rows {} count as results, but may be summaries or limits. Delete them if they are.",
            listed(sorted(doubtful)),
        )
        table = table._replace(warnings=[*table.warnings, doubt], doubts=[*table.doubts, doubt])
    return table


def members_only(table: InputTable) -> InputTable:
    """A table of members or tests, without its summaries. A row with bars is never one."""

    def has_bars(row: Row) -> bool:
        return any(is_drawn(name) and looks.like_bars([text]) for name, text in row.values.items())

    sure, likely = _labelled(table)
    bare = {row.number for row in table.rows if not has_bars(row)}
    totals = {n for n, label in sure.items() if any(map(_TOTALS.fullmatch, _label_words(label)))}
    totals |= {row.number for row in table.rows if row.totals}
    # `min` and `max` may be load cases, unless they keep the company of a mean.
    limits = set(sure) | set(likely) if totals & bare else set()
    return _without(table, (totals | limits) & bare, likely | sure)
