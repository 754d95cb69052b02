"""The tables of one calculation: its inputs with their origins, and its lines with numbers."""

from collections.abc import Mapping
from functools import lru_cache

from rcrisk.base.language import say, translate_stored
from rcrisk.base.working import SYMBOL
from rcrisk.reporting.page import Formula, Link, Linked, Table, number
from rcrisk.reporting.terms import term
from rcrisk.studies.building.sheets.glossary import meaning_of
from rcrisk.studies.building.sheets.stored import StoredCalculation, StoredInput

_LONGEST_BESIDE = 26  # letters; longer numbers go on a line under their formula
_NEGLIGIBLE = 1e-5  # such as what is left of forces that balance


def moment_anchor(index: int) -> str:
    """Return the anchor of the sheet of the design moment that has this `index`."""
    return f"sheet-M{index + 1}"


@lru_cache(4096)
def printed(value: float) -> str:
    """Return a number as a sheet prints it: to four digits, with no zeros after the last."""
    text = number(value) if abs(value) > _NEGLIGIBLE else "0"
    if "." in text and "e" not in text:
        text = text.rstrip("0").removesuffix(".")
    return text.replace("-", "−")


def with_unit(symbol: str, value: float) -> str:
    """Return the `value` of `symbol` as text, with its unit."""
    return f"{printed(value)}\N{NO-BREAK SPACE}{meaning_of(symbol).unit}".strip()


def bending_words(angle: float, is_beam: bool) -> str:
    """Return the words for an `angle` of bending in degrees, such as "hogging" in a beam."""
    if is_beam and angle in (0, 180):
        return term("hogging" if angle else "sagging")
    return say("bent at {:g}°", angle)


def end_words(end: str) -> str:
    """Return the words for a member's "left", "right", "foot" or "head"."""
    return {"foot": say("foot"), "head": say("head")}.get(end) or term(f"{end} end")


def _origin_cell(given: StoredInput) -> str:
    """Return the cell that says where an input came from."""
    if given.kind == "words":
        return translate_stored(given.origin[0])
    if given.kind in ("moment", "solver"):
        member, end, angle, axial, *index = given.origin
        words = [member, end_words(end), bending_words(angle, is_beam=end in ("left", "right"))]
        if axial:
            words.append(f"N = {printed(axial)} kN")
        if not index:
            return say("fibre analysis of {}", ", ".join(words))
        link = Link(f"M{index[0] + 1}", moment_anchor(index[0]))
        return Linked.of([Link(", ".join(words) + ": "), link])
    row, column = given.origin
    if given.kind in ("config", "default"):
        return f"{column}: {say('config') if given.kind == 'config' else say('default')}"
    cell = say("row {}, {}", row, column)
    return f"{cell}: {say('assumed')}" if given.kind == "assumed" else cell


def inputs_table(title: str, calculation: StoredCalculation) -> Table:
    """Return the table of a calculation's inputs."""
    rows = []
    for given in map(StoredInput._make, calculation["inputs"]):
        value = Formula(f"{{{given.symbol}}} = {with_unit(given.symbol, given.value)}")
        rows.append((meaning_of(given.symbol).words, value, _origin_cell(given)))
    return Table(title, (), rows)


def lines_table(title: str, calculation: StoredCalculation, clauses: Mapping[str, str]) -> Table:
    """Return the table of a calculation's lines: each formula, then its numbers, then its result.

    `clauses` are the design code's, by quantity.
    """
    values = {symbol: value for symbol, value, *_ in calculation["inputs"]}

    def with_numbers(formula: str) -> str:
        """Return `formula` with each symbol's printed value in its place."""
        texts = {symbol: printed(values[symbol]) for symbol in SYMBOL.findall(formula)}
        bracketed = {key: f"({text})" if text[0] == "−" else text for key, text in texts.items()}
        return SYMBOL.sub(lambda symbol: bracketed[symbol[1]], formula)

    rows = []
    for symbol, formula, value in calculation["lines"]:
        if value is None:
            rows.append((say("since"), Formula(f"{formula}:  {with_numbers(formula)}"), ""))
            continue
        values[symbol] = value
        parts = [f"{{{symbol}}}"]
        if SYMBOL.search(formula):
            parts.append(formula)
            if not SYMBOL.fullmatch(formula):
                parts.append(with_numbers(formula))
        meaning = meaning_of(symbol)
        if len(parts) == 3 and len(parts[-1]) > _LONGEST_BESIDE:
            parts[1] += "\n"
        line = Formula(" = ".join([*parts, with_unit(symbol, value)]))
        rows.append((meaning.words, line, clauses.get(meaning.clause, "")))
    return Table(title, (), rows)
