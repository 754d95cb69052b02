"""Comparing words however they were typed."""

import unicodedata
from functools import lru_cache

_TIDY = str.maketrans(
    dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a")
    | {"\u2212": "-"}
)


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text).translate(_TIDY)


def fold(word: object) -> str:
    """A word without case, accents or separators: `Etriye Aralığı` gives `etriyearaligi`."""
    return _folded(str(word))


@lru_cache(maxsize=4096)
def _folded(word: str) -> str:
    letters = unicodedata.normalize("NFKD", word.replace("ı", "i")).casefold()
    return "".join(letter for letter in letters if letter.isalnum())
