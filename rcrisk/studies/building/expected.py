"""The expected number of checks that fail in a building, given that its hinges form.

It is the sum of the checks' probabilities, however they are correlated. In a large building the
probability that any check fails is near 1 before and after any change, but this number still falls.
"""

from collections.abc import Iterable

from rcrisk.reporting.summaries.common import Json

# A waived check's hinge is no brittle failure, and one that was not made has no probability.
_STATUSES_THAT_COUNT = ("misses", "fails_code", "ok")


def expected_by_check(checks: Iterable[Json], *, revised: bool = False) -> dict[str, float]:
    """Return the expected number of failures among the stored `checks` of each kind.

    Each check counts with the probability of its worst sway. With `revised`, that is its
    probability once all the proposals are applied.
    """
    prefix = "revised_" if revised else ""
    expected: dict[str, float] = {}
    for check in checks:
        if check[f"{prefix}status"] in _STATUSES_THAT_COUNT:
            kind = check["check"]
            expected[kind] = expected.get(kind, 0.0) + check[f"{prefix}probability"]
    return expected
