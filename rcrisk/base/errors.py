"""The errors that reach a user as a message rather than a traceback, and help with wording them."""

import difflib
from collections.abc import Iterable

# The least similarity, from 0 to 1, between a wrong word and the choice that is suggested for it.
_LEAST_LIKENESS = 0.6
_LONGEST_SHOWN = 60  # the most characters of a user's value that a message quotes


class InputError(ValueError):
    """An error in the user's input. Its message names the file, the key or cell, and the remedy."""


class RunError(RuntimeError):
    """A run that could not finish for a reason outside its input, such as a full disk."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """Return a sentence of advice for a wrong `word`, such as `Did you mean 'width'?`.

    If none of the `choices` is close to the word, the sentence lists them all.
    """
    choices = list(choices)
    nearest = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=_LEAST_LIKENESS)
    if nearest:
        return f"Did you mean '{nearest[0]}'?"
    return f"Use one of: {', '.join(choices)}."


def shown(value: object) -> str:
    """Return a user's value, quoted and short enough for a message."""
    text = repr(value)
    if len(text) <= _LONGEST_SHOWN:
        return text
    return text[: _LONGEST_SHOWN - len("...")] + "..."


def listed(items: Iterable[object], most: int = 50) -> str:
    """Join items with commas for a message. Any beyond `most` are only counted: `a, b ... (+3)`."""
    names = [str(item) for item in items]
    text = ", ".join(names[:most])
    if len(names) > most:
        text += f" ... (+{len(names) - most})"
    return text
