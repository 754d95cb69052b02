"""Sentences for people, in English or Turkish.

Every sentence of a report or a warning is made by `say`, from an English template and its values.
The template is also the sentence's id in the catalogue of translations, `locale/tr.po`.

A study runs in English, and its results hold its sentences as plain text. So that a report can be
made in Turkish later, the results' details have `messages`, which gives the template and the
values of each sentence:

    "The cover is only 2.5 mm: is it in cm?": ["The cover is only {:g} mm: is it in cm?", "2.5"]

`retell` translates a stored sentence from those. Older results have them for their warnings at
most, and there a sentence's template is recognised from its words.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, SupportsIndex

from rcrisk.base.errors import InputError, suggest

LANGUAGES = ("en", "tr")
_FIELD = re.compile(r"\{[^{}]*\}")  # of a template, such as {} or {:.1f}
_PERCENTAGE = re.compile(r"(\d[\d.e-]*)\s%")

# For each sentence in English, its template and then each of its values as text.
Messages = dict[str, list[str]]


class _Report(NamedTuple):
    """The language in which sentences are being made, and the results that they are about."""

    language: str
    messages: Messages
    messages_complete: bool  # no sentence of the results is missing from `messages`


_ENGLISH = _Report(language="en", messages={}, messages_complete=False)
_report = ContextVar("report", default=_ENGLISH)


@cache
def catalogue(language: str, retired: bool = False) -> dict[str, str]:
    """Return the translation of each English template, from the language's gettext file.

    `retired` adds the templates that only results of earlier releases hold.
    """
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (files("rcrisk") / "locale" / f"{language}.po").open("rb") as file:
        po_file = read_po(file)
    entries = list(po_file)
    if retired:
        entries = [*po_file.obsolete.values(), *entries]
    return {str(entry.id): str(entry.string) for entry in entries if entry.id and entry.string}


@contextmanager
def speaking(language: str, details: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Make `say` and `retell` use a language within the block.

    `details` are those of the results whose stored sentences are to be retold.
    """
    if language not in LANGUAGES:
        raise InputError(f"There is no language '{language}'. {suggest(language, LANGUAGES)}")
    details = details or {}
    report = _Report(
        language=language,
        messages=details.get("messages", {}),
        messages_complete=details.get("messages_complete", False),
    )
    token = _report.set(report)
    try:
        yield
    finally:
        _report.reset(token)


def current() -> str:
    """Return the language that is being spoken, which is English outside `speaking`."""
    return _report.get().language


def label(template: str) -> str:
    """Mark a template for the catalogue, where it is declared now and passed to `say` later."""
    return template


class Sentence(str):
    """English text that remembers its template and its values, so that they can be stored.

    Joining or slicing gives a plain string, which a report cannot translate. To put one sentence
    into another, pass it to `say` as a value.
    """

    template: str
    values: tuple[object, ...]

    def formatted_values(self) -> list[str]:
        """Return each value as it stands in the text."""
        fields = _FIELD.findall(self.template)
        return [field.format(value) for field, value in zip(fields, self.values, strict=True)]

    def replace(self, old: str, new: str, count: SupportsIndex = -1) -> str:
        """Do as `str.replace` does. If only values change, the result keeps the template.

        So a warning can be made with a placeholder, such as for the rows that it is about, and be
        completed when they are all known.
        """
        text = super().replace(old, new, count)
        values = []
        for value in self.values:
            values.append(value.replace(old, new) if isinstance(value, str) else value)
        sentence = _in_english(self.template, tuple(values))
        return sentence if sentence == text else text


def _in_english(template: str, values: tuple[object, ...]) -> Sentence:
    sentence = Sentence(template.format(*values))
    sentence.template = template
    sentence.values = values
    return sentence


def say(template: str, *values: object) -> str:
    """Return `template.format(*values)` in the current language, or in English if it has none."""
    sentence = _in_english(template, values)
    translation = catalogue(current()).get(template)
    if translation is None:
        return sentence
    return translation.format(*sentence.formatted_values())


def messages_in(results: object) -> Messages:
    """Return the template and values of every sentence in nested mappings, lists and tuples.

    A sentence that is a value of another gets an entry of its own. One with no values needs none,
    since it is its own template.
    """
    messages: Messages = {}

    def collect(value: object) -> None:
        if isinstance(value, Sentence):
            if value.values and value not in messages:
                messages[str(value)] = [value.template, *value.formatted_values()]
                collect(value.values)
        elif isinstance(value, list | tuple):
            for item in value:
                collect(item)
        elif isinstance(value, dict):
            for key, item in value.items():
                collect(key)
                collect(item)

    collect(results)
    return messages


def retell(sentence: str) -> str:
    """Return a sentence that was stored in English, in the current language.

    Text with no translation, such as an error's message, is returned as it is.
    """
    report = _report.get()
    translations = catalogue(report.language, retired=True)
    if sentence in translations:  # it has no values
        return translations[sentence]
    if sentence in report.messages:
        template, *values = report.messages[sentence]
        if template in translations:
            return translations[template].format(*map(_retell_value, values))
    if not report.messages_complete:
        return _retell_by_its_words(sentence)
    return sentence


def _retell_value(value: str) -> str:
    """Return a stored sentence's value in the current language. It may be a sentence itself."""
    if value in _report.get().messages or _looks_like_sentence(value):
        value = retell(value)
    if current() == "tr":
        value = _PERCENTAGE.sub(r"%\1", value)  # Turkish writes 5 % as %5
    return value


def _looks_like_sentence(value: str) -> bool:
    """Tell a sentence from a member's name, which must stay even if the catalogue has that word."""
    return value.endswith(".") and value.count(" ") > 3


def _retell_by_its_words(sentence: str) -> str:
    """Translate a sentence that was stored without its template, by finding one that fits it."""
    for template, fixed_parts in _templates_by_fixed_text(current()):
        if not all(part in sentence for part in fixed_parts):  # far quicker than the pattern
            continue
        match = re.fullmatch(_pattern(template), sentence, re.DOTALL)
        if match:
            translation = catalogue(current(), retired=True)[template]
            return translation.format(*map(_retell_value, match.groups()))
    return sentence


@cache
def _templates_by_fixed_text(language: str) -> list[tuple[str, list[str]]]:
    """Return each template with the text between its fields. The most specific come first."""
    templates = list(catalogue(language, retired=True))
    templates.sort(key=lambda template: len(_FIELD.sub("", template)), reverse=True)
    return [(template, _FIELD.split(template)) for template in templates]


def _pattern(template: str) -> str:
    """Return a regular expression for a template's sentences, with a group for each value."""
    first_part, *later_parts = _FIELD.split(template)
    pattern = re.escape(first_part)
    for field, part in zip(_FIELD.findall(template), later_parts, strict=True):
        # A field with a format, such as {:g}, holds a number, and so never several words.
        pattern += r"(\S+?)" if ":" in field else "(.*?)"
        pattern += re.escape(part)
    return pattern
