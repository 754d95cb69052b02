"""Making an English sentence agree with a count of one: "1 rows are hidden" is "1 row is hidden".

A template is written for the plural, and is also the sentence's id in the catalogue of
translations. Turkish needs no second form, since a noun after a number stays singular.
"""

import re
from collections.abc import Sequence

# The nouns that rcrisk counts, each with its singular.
_NOUNS = {
    noun + "s": noun
    for noun in (
        *("bar", "beam", "cage", "cell", "check", "column", "core", "divergence", "draw"),
        *("evaluation", "example", "failure", "joint", "leg", "measurement", "member", "opening"),
        *("point", "programme", "result", "reversal", "row", "sample", "section", "test", "wall"),
        *("angle", "chart", "rule", "split", "storey", "strip", "warning"),
    )
} | {"histories": "history"}
# The verbs that follow those nouns, each with its third person singular.
_VERBS = {
    verb: verb + "s"
    for verb in (
        *("belong", "continue", "count", "exceed", "fail", "give", "lack", "lie", "name", "need"),
        *("stand", "take"),
    )
} | {"are": "is", "were": "was", "have": "has", "do": "does", "pass": "passes", "carry": "carries"}
_PRONOUNS = {
    "their": "its",
    "them": "it",
    "they fail": "it fails",
    "they yield": "it yields",
    "each has": "it has",
    "each counts": "it counts",
}

_FIELD = re.compile(r"\{[^{}]*\}")
# What follows a count: up to two words such as "more" or "bad", and then the noun.
_COUNTED = re.compile(rf"(?: (?:more|such|bad|other|further|usable)){{0,2}} ({'|'.join(_NOUNS)})\b")
# A verb that has the counted noun as its subject: next to it, or joined to an earlier such verb.
_VERB = re.compile(
    rf"(^(?: (?:of|in|under) [^,.;:]*?)? |, (?:and|and so|which) | and )({'|'.join(_VERBS)})\b"
)
_PRONOUN = re.compile(rf"\b({'|'.join(_PRONOUNS)})\b")
_END_OF_SENTENCE = re.compile(r"\.(?: |$)|$")


def _with_singular_verbs(text: str) -> str:
    """Return the `text` that follows a sentence's subject, made singular up to the full stop."""
    end = _END_OF_SENTENCE.search(text)
    assert end
    predicate = _VERB.sub(lambda match: match[1] + _VERBS[match[2]], text[: end.start()])
    predicate = _PRONOUN.sub(lambda match: _PRONOUNS[match[1]], predicate)
    return predicate + text[end.start() :]


def agreeing(template: str, values: Sequence[str]) -> str:
    """Return `template` with each noun that is counted by a 1 made singular.

    `values` are the template's values, formatted as text. If the count opens a sentence, its verbs
    and pronouns are made singular too. Only the template changes, and never a value, which may be
    the user's text.
    """
    fields = list(zip(_FIELD.finditer(template), values, strict=True))
    for field, value in reversed(fields):
        noun = _COUNTED.match(template, field.end()) if value == "1" else None
        if not noun:
            continue
        before, after = template[: noun.start(1)], template[noun.end(1) :]
        opens_sentence = template[: field.start()].rpartition(". ")[2] in ("", "Up to ")
        if opens_sentence:
            after = _with_singular_verbs(after)
        template = before + _NOUNS[noun[1]] + after
    return template
