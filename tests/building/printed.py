"""Reads the calculation sheets out of a report's HTML, and works their lines out again.

Nothing of rcrisk's is used: this is what an engineer would do with the printed page.
"""

import math
import re
from html import unescape
from statistics import NormalDist

FUNCTIONS = {"sqrt": math.sqrt, "ln": math.log, "Φ": NormalDist().cdf, "π": math.pi}
FUNCTIONS |= {"min": min, "max": max, "abs": abs, "__builtins__": {}}
SIGNS = {"×": "*", "−": "-", "²": "**2", "^": "**", "√": "sqrt", "≤": "<=", "≥": ">="}
NUMBER = r"\d+(?:\.\d+)?(?:e[−-]?\d+)?"
TOKEN = re.compile(rf"{NUMBER}|[^\W\d²_]+(?:_\{{[^}}]*\}}|′*)")


def text_of(cell):
    cell = re.sub(r"<sub>(.*?)</sub>", r"_{\1}", cell)
    return unescape(re.sub("<.*?>", "", cell)).replace("\n", "")


def sheets_in(html):
    """By anchor: the sheet's HTML, and each of its tables as rows of three texts."""
    sheets = {}
    for anchor, sheet in re.findall(r'<article id="(.*?)">(.*?)</article>', html, re.S):
        tables = []
        for table in re.findall(r"<table.*?</table>", sheet, re.S):
            rows = table.split("<tr>")[1:]
            tables.append([[text_of(cell) for cell in row.split("<td>")[1:]] for row in rows])
        sheets[anchor] = sheet, tables
    return sheets


def number(text):
    return float(re.match(rf"−?{NUMBER}", text)[0].replace("−", "-"))


def evaluated(formula, values):
    def replaced(token):
        return f"({values[token[0]]!r})" if token[0] in values else token[0]

    code = TOKEN.sub(replaced, formula)
    for sign, python in SIGNS.items():
        code = code.replace(sign, python)
    return eval(code, FUNCTIONS)


def half_digit(value):
    """Of a number that is printed to four digits."""
    return min(0.5 * 10 ** (math.floor(math.log10(abs(value))) - 3), 0.5) if value else 1e-5


def allowance(formula, values):
    """What rounding each symbol in the formula to its printed digits can do to the result."""
    exact = evaluated(formula, values)
    total = 1e-4 * abs(exact)  # constants are printed to five digits
    for symbol in set(TOKEN.findall(formula)) & set(values):
        step = half_digit(values[symbol])
        moved = [values | {symbol: values[symbol] + sign * step} for sign in (1, -1)]
        total += max(abs(evaluated(formula, own) - exact) for own in moved)
    return total


def recomputed(inputs, lines):
    """Checks every line of one calculation against its inputs. Returns each symbol's value."""
    values = {}
    for words, cell, source in inputs:
        symbol, value = cell.split(" = ")
        assert words and source and symbol not in values, cell
        values[symbol] = number(value)
    for words, cell, _ in lines:
        assert words, cell
        if " = " not in cell:
            relation, with_numbers = cell.split(":")
            left, sign, right = re.split(" ([<>≤≥]) ", relation)
            slack = allowance(left, values) + allowance(right, values)
            excess = evaluated(left, values) - evaluated(right, values)
            assert (excess if sign in ">≥" else -excess) >= -slack, cell
            assert evaluated(with_numbers.strip(), {}) == evaluated(relation, values), cell
            continue
        symbol, *formulas, result = cell.split(" = ")
        assert symbol not in values, cell
        for formula in formulas:
            slack = allowance(formulas[0], values) + half_digit(number(result))
            assert abs(evaluated(formula, values) - number(result)) <= 1.05 * slack, cell
        if len(formulas) == 2:
            assert evaluated(formulas[1], {}) == evaluated(formulas[0], values), cell
        values[symbol] = number(result)
    return values
