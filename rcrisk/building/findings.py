"""What a check finds: in each direction and sense of sway, and for a span or a joint as a whole."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rcrisk.building.probabilities import Chance, Failures, chance_of
from rcrisk.checks.code_check import CodeCheck
from rcrisk.frame.spans import Joint, Span

# From the most urgent to the least.
FINDING_STATUSES = ("misses", "fails_code", "ok", "waived", "not_checked")


class Situation(NamedTuple):
    """The sway, the place and the load for which a check is made."""

    direction: float  # of the sway, in degrees from x in plan
    sense: int  # 1 along that direction, and -1 against it
    member_end: str | None = None  # left, right, foot or head
    case: str | None = None  # the name of the load case
    axial: float | None = None  # kN


class Trial(NamedTuple):
    """A check in one situation: the code's answer, and that of the samples."""

    situation: Situation
    code: CodeCheck
    failures: Failures


class SwayResult(NamedTuple):
    """The worst of the trials in one direction and sense of sway."""

    situation: Situation  # that in which failure is likeliest
    chance: Chance  # in that situation
    unsolved: int
    failed_bits: np.ndarray  # a bit for each sample, which is set if it fails in that situation
    code: CodeCheck  # in the situation in which that is worst, which may be another


def severity(code: CodeCheck) -> tuple[bool, float]:
    """Return a key by which worse checks sort higher.

    Failing comes first, since a member may fail on its least stirrups at any utilisation.
    """
    return not code.passes, code.utilisation


@dataclass
class Finding:
    """The outcome of one check of one span or joint."""

    check: str
    owner: Span | Joint
    results: Sequence[SwayResult] = ()  # none, if nothing could be worked out
    failed_bits: np.ndarray | None = None  # a bit for each sample, set if it fails in any trial
    reasons: list[str] = field(default_factory=list)  # why it does not count as checked
    waived: bool = False
    overloaded: bool = False  # whether it cannot carry its own axial load, at design strengths

    @staticmethod
    def of(
        check: str, owner: Span | Joint, trials: Sequence[Trial], reasons: Iterable[str] = ()
    ) -> "Finding":
        """Return the finding of some trials. With any `reasons`, it is only provisional."""
        by_sway = defaultdict(list)
        for trial in trials:
            by_sway[trial.situation.direction, trial.situation.sense].append(trial)
        results = []
        for alike in by_sway.values():
            likeliest = max(alike, key=lambda trial: trial.failures.chance.probability)
            results.append(
                SwayResult(
                    situation=likeliest.situation,
                    chance=likeliest.failures.chance,
                    unsolved=likeliest.failures.unsolved,
                    failed_bits=np.packbits(likeliest.failures.failed),
                    code=max((trial.code for trial in alike), key=severity),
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
        """The direction and sense in which failure is likeliest."""
        return max(self.results, key=lambda result: result.chance.probability)

    @property
    def probability(self) -> float:
        """The probability of failure, in the direction and sense in which that is highest."""
        return self.likeliest.chance.probability

    @property
    def unsolved(self) -> int:
        """The most samples that were not solved, in any direction and sense."""
        return max(result.unsolved for result in self.results)

    @property
    def passes(self) -> bool:
        """Whether it passes the code's check in every direction and sense."""
        return all(result.code.passes for result in self.results)

    def status(self, target: float) -> str:
        """Return one of FINDING_STATUSES, for a target probability."""
        if self.reasons:
            return "not_checked"
        if self.waived:
            return "waived"
        if self.probability > target:
            return "misses"
        return "ok" if self.passes else "fails_code"

    def needs_change(self, target: float) -> bool:
        """Return whether it misses the target, or fails the code's check."""
        return self.status(target) in ("misses", "fails_code")


def chance_of_any(findings: Sequence[Finding], samples: int) -> Chance | None:
    """Return the probability that at least one of these checks fails, or None if there are none.

    P(any) = P(likeliest) + (1 - P(likeliest)) P(another, given that the likeliest holds). The first
    term is known far better than a count would give it, so only the last is counted.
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
