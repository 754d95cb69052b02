"""Making the sentences of reports and warnings, in English or Turkish.

Every such sentence is made by `say`, from an English template and its values. The template is also
the sentence's id in the catalogue of translations, `locale/tr.po`.

A study runs in English, and its results store its sentences as ordinary text. So that a report can
be made in Turkish later, the results' details have `messages`, which gives the template and the
values of each sentence:

    "The cover is only 2.5 mm: is it in cm?": ["The cover is only {:g} mm: is it in cm?", "2.5"]

`translate_stored` uses `messages` to translate a stored sentence. In results from older releases,
`messages` covers at most the warnings, so other sentences are matched against the catalogue's
templates.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, SupportsIndex

from rcrisk.base.errors import InputError, suggest
from rcrisk.base.singular import agreeing

LANGUAGES = ("en", "tr")
_FIELD = re.compile(r"\{[^{}]*\}")  # a template's placeholder, such as {} or {:.1f}
_PERCENTAGE = re.compile(r"(\d[\d.e-]*)\s%")

# For each sentence in English, its template and then each of its values as text.
Messages = dict[str, list[str]]


class _Report(NamedTuple):
    """The state that `using_language` sets: the report's language, and the stored templates."""

    language: str
    messages: Messages
    messages_complete: bool  # whether `messages` covers every sentence of the results


_ENGLISH = _Report(language="en", messages={}, messages_complete=False)
_report = ContextVar("report", default=_ENGLISH)


@cache
def catalogue(language: str, retired: bool = False) -> dict[str, str]:
    """Return the translation of each English template, from the language's gettext file.

    The result is empty for English. `retired` adds the file's obsolete entries, which are templates
    that only the stored results of earlier releases contain.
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
def using_language(language: str, details: Mapping[str, Any] | None = None) -> Iterator[None]:
    """Make `say` and `translate_stored` use `language`, `en` or `tr`, within a `with` block.

    `details` is the details mapping of a stored result, whose `messages` let `translate_stored`
    translate that result's sentences. An unknown language raises InputError.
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
    """Return the code of the language that `using_language` has set, or else `en`."""
    return _report.get().language


def label(template: str) -> str:
    """Return `template` unchanged, marking it in the source as text that needs a translation.

    Use this where a template is defined in one place, and passed to `say` in another.
    """
    return template


class Sentence(str):
    """An English string that remembers its template and values, so that it can be translated later.

    Joining or slicing gives an ordinary string, which a report cannot translate. To put one
    sentence into another, pass it to `say` as a value.
    """

    template: str
    values: tuple[object, ...]

    def formatted_values(self) -> list[str]:
        """Return each value as text, formatted by its placeholder, such as `{:.1f}`."""
        fields = _FIELD.findall(self.template)
        return [field.format(value) for field, value in zip(fields, self.values, strict=True)]

    def replace(self, old: str, new: str, count: SupportsIndex = -1) -> str:
        """Replace text as `str.replace` does, keeping the template if only the values change.

        A warning can therefore be made with a placeholder, such as for the rows that it concerns,
        and be completed when they are all known.
        """
        text = super().replace(old, new, count)
        values = []
        for value in self.values:
            values.append(value.replace(old, new) if isinstance(value, str) else value)
        sentence = _in_english(self.template, tuple(values))
        return sentence if sentence == text else text


def _in_english(template: str, values: tuple[object, ...]) -> Sentence:
    """Return `template.format(*values)` as a `Sentence` that remembers both arguments.

    A noun that follows a count of 1 is made singular, in the text only.
    """
    text = template.format(*values)
    if "1 " in text:
        fields = zip(_FIELD.findall(template), values, strict=True)
        text = agreeing(template, [field.format(value) for field, value in fields]).format(*values)
    sentence = Sentence(text)
    sentence.template = template
    sentence.values = values
    return sentence


def say(template: str, *values: object) -> str:
    """Return `template.format(*values)`, translated into the language of `using_language`.

    In English, or if the template has no translation, the result is an English `Sentence`, which
    can be stored and translated later. An example is `say("Rows {} hold no result.", "4, 7")`.
    """
    sentence = _in_english(template, values)
    translation = catalogue(current()).get(template)
    if translation is None:
        return sentence
    return translation.format(*sentence.formatted_values())


def messages_in(results: object) -> Messages:
    """Return the template and values of every `Sentence` in nested dictionaries, lists and tuples.

    The result is stored with a study's results, so that `translate_stored` can translate them
    later. A sentence that is a value of another gets a separate entry. A sentence with no values
    needs no entry, since its text is its template.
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


def translate_stored(sentence: str) -> str:
    """Translate a sentence that was stored in English into the language of `using_language`.

    Text with no translation, such as an error's message, is returned unchanged.
    """
    report = _report.get()
    translations = catalogue(report.language, retired=True)
    if sentence in translations:  # it has no values
        return translations[sentence]
    if sentence in report.messages:
        template, *values = report.messages[sentence]
        if template in translations:
            return translations[template].format(*map(_translate_value, values))
    if not report.messages_complete:
        return _translate_by_its_words(sentence)
    return sentence


def _translate_value(value: str) -> str:
    """Translate one value of a stored sentence, if that value is itself a sentence.

    In Turkish, a percentage such as `5 %` also becomes `%5`.
    """
    if value in _report.get().messages or _looks_like_sentence(value):
        value = translate_stored(value)
    if current() == "tr":
        value = _PERCENTAGE.sub(r"%\1", value)  # Turkish writes 5 % as %5
    return value


def _looks_like_sentence(value: str) -> bool:
    """Return whether a value has five words or more and ends in a full stop.

    This keeps a member's name from being translated, even if the catalogue has that word.
    """
    return value.endswith(".") and value.count(" ") > 3


def _translate_by_its_words(sentence: str) -> str:
    """Translate a sentence that was stored without its template, by finding a template that fits.

    The sentence is returned unchanged if no template in the catalogue fits it.
    """
    for template, fixed_parts in _templates_by_fixed_text(current()):
        if not all(part in sentence for part in fixed_parts):  # far quicker than the pattern
            continue
        match = re.fullmatch(_pattern(template), sentence, re.DOTALL)
        if match:
            translation = catalogue(current(), retired=True)[template]
            return translation.format(*map(_translate_value, match.groups()))
    return sentence


@cache
def _templates_by_fixed_text(language: str) -> list[tuple[str, list[str]]]:
    """Return each template of a language's catalogue, with the texts between its placeholders.

    The templates with the most fixed text come first, so that the most specific match is found
    first.
    """
    templates = list(catalogue(language, retired=True))
    templates.sort(key=lambda template: len(_FIELD.sub("", template)), reverse=True)
    return [(template, _FIELD.split(template)) for template in templates]


def _pattern(template: str) -> str:
    """Return a regular expression for a filled-in `template`, with a group for each value."""
    first_part, *later_parts = _FIELD.split(template)
    pattern = re.escape(first_part)
    for field, part in zip(_FIELD.findall(template), later_parts, strict=True):
        # A field with a format, such as {:g}, holds a number, and so never several words.
        pattern += r"(\S+?)" if ":" in field else "(.*?)"
        pattern += re.escape(part)
    return pattern
