"""The parts of a report that show the means about which the materials' strengths are sampled."""

from collections.abc import Sequence

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.reporting.page import Table, fixed, number
from rcrisk.reporting.summaries.common import SampledMean
from rcrisk.reporting.summaries.section import RandomVariable

# The symbol of each sampled strength's nominal value.
_NOMINAL_SYMBOLS = {"f_c": "f_ck", "f_y": "f_yk", "f_su": "f_su", "f_yw": "f_ywk"}
_IN_VERDICT = ("f_c", "f_y")
_MOST_IN_VERDICT = 3  # the most values of one strength that the verdict lists


def verdict(means: Sequence[SampledMean | RandomVariable]) -> list[str]:
    """Return, in a list, the sentence that gives the sampled mean for each f_ck and f_yk.

    The list is empty if `means` has neither, as in the results of an earlier release.
    """
    parts = []
    for name in _IN_VERDICT:
        pairs = []
        for strength in means:
            nominal = strength.get("nominal")
            if strength["name"] == name and nominal:
                pairs.append(f"{nominal:g} → {number(strength['mean'], 3)}")
        if pairs:
            distinct_pairs = list(dict.fromkeys(pairs))
            parts.append(f"{_NOMINAL_SYMBOLS[name]} {listed(distinct_pairs, _MOST_IN_VERDICT)}")
    if not parts:
        return []
    return [say("The given strengths are sampled about these means, in MPa: {}.", "; ".join(parts))]


def table(means: Sequence[SampledMean]) -> Table:
    """Return the table of each nominal strength, with the mean and the CoV of its samples."""
    rows = []
    for strength in means:
        rows.append(
            (
                _NOMINAL_SYMBOLS[strength["name"]],
                number(strength["nominal"], 3),
                number(strength["mean"], 3),
                fixed(strength["std"] / strength["mean"]),
            )
        )
    header = ("", say("Given (MPa)"), say("Sampled mean (MPa)"), say("CoV"))
    note = say(
        "A given strength is taken as a characteristic one, on which the design strength rests. "
        "The probabilities rest on the samples. For a measured mean strength, give that variable "
        "`bias: 1` in the config's `random` block."
    )
    return Table(say("Strengths as sampled"), header, rows, note)
