"""The results of a building's checks, from one load case up to a whole span or joint.

A `Trial` is a check under one sway and one load. A `SwayResult` is the worst of the trials in one
direction and sense of sway. A `Finding` has all those results for one check of one span or joint.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rcrisk.building.probabilities import Chance, Failures, chance_of
from rcrisk.checks.code_check import CodeCheck
from rcrisk.frame.spans import Joint, Span

# The statuses that `Finding.status` returns and explains, from the most urgent to the least.
FINDING_STATUSES = ("misses", "fails_code", "ok", "waived", "not_checked")


class Situation(NamedTuple):
    """The direction and sense of sway, member end and load case for which a check is made."""

    direction: float  # of the sway, in degrees from x in plan
    sense: int  # 1 along that direction, and -1 against it
    member_end: str | None = None  # "left", "right", "foot" or "head"; None for a joint or a wall
    case: str | None = None  # the name of the load case
    axial: float | None = None  # kN, positive in compression


class Trial(NamedTuple):
    """The code's check and the sampled failures of a span or a joint, under one sway and load."""

    situation: Situation
    code: CodeCheck
    failures: Failures


class SwayResult(NamedTuple):
    """The worst results of one check of a span or a joint, in one direction and sense of sway.

    The probability and the code's check are each the worst over the member's ends and load cases,
    so the two may come from different situations.
    """

    situation: Situation  # the situation with the highest probability of failure
    chance: Chance  # the probability of failure in `situation`
    unsolved: int  # the number of samples that the solver could not solve in `situation`
    failed_bits: np.ndarray  # one packed bit for each sample, set if it fails in `situation`
    code: CodeCheck  # the worst of the code's checks in this sway


def severity(code: CodeCheck) -> tuple[bool, float]:
    """Return a sort key for the result of a code's check, which is higher for a worse result.

    The key is (whether the check fails, its utilisation). Failure comes first because a member with
    less than the code's minimum stirrups fails at any utilisation.
    """
    return not code.passes, code.utilisation


@dataclass
class Finding:
    """The outcome of one check of one span or joint, in all directions and senses of sway.

    A finding with `reasons` counts as not checked, and any `results` that it has are provisional.
    `likeliest`, `probability` and `unsolved` raise ValueError if there are no results.
    """

    check: str  # the check's name, such as "beam_shear"
    owner: Span | Joint  # the span or joint that was checked
    # One result for each direction and sense of sway. Empty if the check could not be made.
    results: Sequence[SwayResult] = ()
    # One packed bit for each sample, set if that sample fails in any trial. None with no results.
    failed_bits: np.ndarray | None = None
    # Sentences for the user on why the span or joint does not count as checked.
    reasons: list[str] = field(default_factory=list)
    waived: bool = False  # whether the code exempts this joint, so that the target does not apply
    overloaded: bool = False  # whether this span cannot carry its axial load, at design strengths

    @staticmethod
    def of(
        check: str, owner: Span | Joint, trials: Sequence[Trial], reasons: Iterable[str] = ()
    ) -> "Finding":
        """Return the finding that has the worst of `trials` in each direction and sense of sway.

        `check` is the check's name, and `owner` the span or joint that was checked. `reasons` are
        sentences on missing or assumed data. Any such reason makes the results provisional.
        """
        by_sway = defaultdict(list)
        for trial in trials:
            by_sway[trial.situation.direction, trial.situation.sense].append(trial)
        results = []
        for in_one_sway in by_sway.values():
            likeliest = max(in_one_sway, key=lambda trial: trial.failures.chance.probability)
            results.append(
                SwayResult(
                    situation=likeliest.situation,
                    chance=likeliest.failures.chance,
                    unsolved=likeliest.failures.unsolved,
                    failed_bits=np.packbits(likeliest.failures.failed),
                    code=max((trial.code for trial in in_one_sway), key=severity),
                )
            )
        failed_in_any = np.any([trial.failures.failed for trial in trials], axis=0)
        return Finding(
            check=check,
            owner=owner,
            results=results,
            failed_bits=np.packbits(failed_in_any),
            reasons=list(dict.fromkeys(reasons)),
        )

    @property
    def likeliest(self) -> SwayResult:
        """The result in the direction and sense of sway with the highest probability of failure.

        Of equal ones, as when no sample fails, it is that with the worst result by the code.
        """
        return max(self.results, key=lambda own: (own.chance.probability, own.code.utilisation))

    @property
    def probability(self) -> float:
        """The check's probability of failure, in the worst direction and sense of sway."""
        return self.likeliest.chance.probability

    @property
    def unsolved(self) -> int:
        """The largest number of samples that the solver could not solve, among the `results`."""
        return max(result.unsolved for result in self.results)

    @property
    def passes(self) -> bool:
        """Whether the span or joint passes the code's check in every direction and sense.

        It is also True if there are no `results`, so it does not show that the check was made.
        """
        return all(result.code.passes for result in self.results)

    def status(self, target: float) -> str:
        """Return the finding's status, given `target`, the largest acceptable failure probability.

        The status is the first of these that applies:

        - "not_checked": the check could not be made, or its results are only provisional.
        - "waived": the design code exempts the joint.
        - "misses": the probability of failure is above `target`.
        - "fails_code": the span or joint fails the design code's check.
        - "ok": it meets both the target and the code.
        """
        if self.reasons:
            return "not_checked"
        if self.waived:
            return "waived"
        if self.probability > target:
            return "misses"
        return "ok" if self.passes else "fails_code"

    def needs_change(self, target: float) -> bool:
        """Return whether the span or joint fails the code, or its probability exceeds `target`.

        The result is False for a finding that is waived, or that does not count as checked.
        """
        return self.status(target) in ("misses", "fails_code")


def chance_of_any(findings: Sequence[Finding], samples: int) -> Chance | None:
    """Return the probability that at least one of the checks in `findings` fails.

        P(any) = P(A) + (1 - P(A)) P(any other fails, given that A does not)

    A is the likeliest single failure: of one check, in one situation. For a check in shear, P(A)
    integrates the model factor of the strength exactly (see `ModelFactor`), which is far more
    precise than counting failures. So only the last factor is counted. The ends of the 95 %
    intervals are combined by the same formula.

    Sample i is the same draw of the whole building in every finding, with its members' materials
    correlated. So the findings' failures can be combined sample by sample.

    `samples` is the number of samples in the run. Every finding must have results. The result is
    None if `findings` is empty.
    """
    if not findings:
        return None
    likeliest = max(findings, key=lambda finding: finding.probability).likeliest
    likeliest_holds = np.unpackbits(likeliest.failed_bits, count=samples) == 0
    any_bits = np.bitwise_or.reduce([np.asarray(finding.failed_bits) for finding in findings])
    another_fails = np.unpackbits(any_bits, count=samples)[likeliest_holds] == 1
    another = Chance(probability=0, low=0, high=1)
    if len(another_fails):
        another = chance_of(another_fails)
    first = likeliest.chance
    return Chance(
        probability=first.probability + (1 - first.probability) * another.probability,
        low=first.low + (1 - first.low) * another.low,
        high=first.high + (1 - first.high) * another.high,
    )
