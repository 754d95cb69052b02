"""The errors that reach a user as a message rather than a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the key or cell, and the remedy."""


class RunError(RuntimeError):
    """A run that could not finish for a reason outside its input, such as a full disk."""


def suggest(word: object, choices: Iterable[str]) -> str:
    """The nearest of `choices` as a question, or else all of them."""
    choices = list(choices)
    near = difflib.get_close_matches(str(word).lower(), choices, n=1, cutoff=0.6)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(choices)}."


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(items: Iterable[object], most: int = 50) -> str:
    names = [str(item) for item in items]
    return ", ".join(names[:most]) + (f" ... (+{len(names) - most})" if len(names) > most else "")
