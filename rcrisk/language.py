"""Sentences for people, in English or Turkish.

Every sentence of a report or a warning passes through `say`, and has an entry in the catalogue.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

from rcrisk.errors import InputError, suggest

LANGUAGES = ("en", "tr")
_current = ContextVar("language", default="en")
_FIELD = re.compile(r"\{[^{}]*\}")


@cache
def catalogue(language: str, part: str = "") -> dict[str, str]:
    """English templates and their translations. A translation may reorder fields: {1}, {0}.

    The part `.stored` has the warnings that only results of earlier releases hold.
    """
    if language == "en":
        return {}
    return json.loads((files("rcrisk") / "locale" / f"{language}{part}.json").read_text("utf-8"))


@contextmanager
def speaking(language: str) -> Iterator[None]:
    if language not in LANGUAGES:
        raise InputError(f"There is no language '{language}'. {suggest(language, LANGUAGES)}")
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


def current() -> str:
    return _current.get()


def label(template: str) -> str:
    """Marks a text for the catalogue, where it is declared now and passed to `say` later."""
    return template


def say(template: str, *values: object) -> str:
    """`template.format(*values)` in the current language."""
    translation = catalogue(current()).get(template)
    if translation is None:
        return template.format(*values)
    fields = _FIELD.findall(template)
    return translation.format(*(f.format(v) for f, v in zip(fields, values, strict=True)))


def retell(sentence: str) -> str:
    """A sentence that was stored in English, in the current language."""
    known = catalogue(current(), ".stored") | catalogue(current())
    # The most specific template first: the one with the most fixed text.
    for template in sorted(known, key=lambda template: -len(_FIELD.sub("", template))):
        match = re.fullmatch("(.*?)".join(map(re.escape, _FIELD.split(template))), sentence, re.S)
        if match:
            return known[template].format(*match.groups())
    return sentence
