"""Normalising words and names, so that they compare equal however they were typed."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from rcrisk.base.errors import shown, suggest

_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000"
_INVISIBLE_CHARACTERS = "\ufeff\u200b\u200e\u200f\x1a"
_TIDYING_TABLE = str.maketrans(
    dict.fromkeys(_ODD_SPACES, " ") | dict.fromkeys(_INVISIBLE_CHARACTERS) | {"\N{MINUS SIGN}": "-"}
)


def tidy(text: str) -> str:
    """Return the text with ordinary spaces and minus signs, and without invisible characters.

    For example, a no-break space becomes a space. A letter and its accent become one character.
    """
    return unicodedata.normalize("NFC", text).translate(_TIDYING_TABLE)


def fold(word: object) -> str:
    """Return a word without case, accents or separators: `Etriye Aralığı` is `etriyearaligi`."""
    return _folded(str(word))


@lru_cache(maxsize=4096)
def _folded(word: str) -> str:
    """Return a string's letters and digits, in lower case and without accents, with caching.

    This is separate from `fold`, whose argument may be unhashable and so cannot be a cache's key.
    """
    # NFKD parts an accent from its letter, but leaves Turkish's dotless ı as it is.
    letters = unicodedata.normalize("NFKD", word.replace("ı", "i")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())


def one_of(value: object, choices: Iterable[str]) -> str:
    """Return the choice that `value` spells, ignoring case, accents and separators.

    `Kent-Park` matches `kent_park`. If no choice matches, the ValueError suggests the nearest.
    """
    for choice in choices:
        if fold(choice) == fold(value):
            return choice
    raise ValueError(f"{shown(value)} is not known. {suggest(value, choices)}")


def join_name(text: object) -> str:
    """Return the key by which a name of a member, a storey, a node or a load case is compared.

    Case and spaces do not count, but signs do: storey -1 is not storey 1. A spreadsheet may have
    taken a name for a number, so `007`, `7.0` and `+7` all become `7`.
    """
    plain = unicodedata.normalize("NFKC", str(text)).replace("İ", "i").replace("ı", "i")
    name = "".join(plain.casefold().split())
    whole_number = re.fullmatch(r"\+?(-?)0*(\d+)(?:[.,]0+)?", name)
    if whole_number:
        sign, digits = whole_number.groups()
        return sign + digits
    return name


def natural_order(text: str) -> list:
    """Return a key that sorts names by the value of their numbers, so B2 comes before B10."""
    # The split gives texts and numbers in turn, and always starts with a text.
    parts: list = re.split(r"([0-9]{1,18})", text)
    for index in range(1, len(parts), 2):
        parts[index] = int(parts[index])
    return parts
