"""How measurements agree with predictions, where some of them are only lower bounds."""

from collections.abc import Sequence

import numpy as np

from rcrisk.base.language import say
from rcrisk.reporting.summaries.measurements import Agreement, Splits, StageAgreement
from rcrisk.reporting.summaries.simulation import Record

# A mean ratio that ends this much further from 1 is warned of.
_WORSE = 0.05
# A fit beats a bias factor if it lowers the CoV by this share of it, in every split.
_BETTER = 0.02


def ratio_statistics(ratios: Sequence[float] | np.ndarray) -> Agreement:
    mean = float(np.mean(ratios))
    return {"mean": mean, "cov": float(np.std(ratios, ddof=1)) / mean if len(ratios) > 1 else None}


def _with_bounds(exact: np.ndarray, bounds: np.ndarray) -> dict[str, float]:
    """Of the lognormal ratio that makes both kinds of value most likely."""
    from scipy.stats import CensoredData, norm

    centre, std = norm.fit(CensoredData(np.log(exact), right=np.log(bounds)))
    cov = np.sqrt(np.expm1(std**2))
    return {"median": np.exp(centre), "mean": np.exp(centre + std**2 / 2), "cov": cov}


def agreement(tests: Sequence[Record], predicted: Sequence[float | None]) -> Agreement | None:
    """Its mean and CoV are those of the exact values that have a prediction."""
    ratios = np.array([test["measured"] for test in tests]) / np.array(predicted, float)
    known, bound = np.isfinite(ratios), np.array([test.get("at_least", False) for test in tests])
    exact, bounds = ratios[known & ~bound], ratios[known & bound]
    if not len(exact):
        return None
    found = ratio_statistics(exact)
    if len(bounds):
        found |= {"count": len(exact), "lower_bounds": len(bounds)}
        found["short_of_bound"] = int((bounds > 1).sum())
    if len(bounds) and len(exact) > 2 and np.ptp(exact):
        found["with_bounds"] = _with_bounds(exact, bounds)
    return found


def _splits(each: list[Agreement | None], before: Agreement) -> Splits | None:
    known = [own for own in each if own and own["cov"]]
    means, covs = [own["mean"] for own in known], [own["cov"] or 0.0 for own in known]
    if not (covs and before["cov"]):
        return None
    beats = max(covs) < (1 - _BETTER) * before["cov"]
    return Splits(count=len(covs), means=means, covs=covs, beats_bias_factor=beats)


def stages(tests: list[Record], unseen: np.ndarray) -> StageAgreement | None:
    """Measured / predicted at each stage. `unseen` has a row of predictions for each split."""
    before, after = (agreement(tests, [test[key] for test in tests]) for key in ("before", "after"))
    if before is None:
        return None
    each = [agreement(tests, row) for row in unseen.tolist()]
    return StageAgreement(
        count=len(tests),
        before=before,
        after=after,
        cross_validated=next(iter(each), None),
        splits=_splits(each, before),
    )


def worsened(quantities: dict[str, StageAgreement]) -> list[str]:
    return [
        say(
            "The fit moves measured / predicted for {} from {:.2f} to {:.2f}, away from 1. Do not "
            "rely on these coefficients for it.",
            kind,
            before,
            after,
        )
        for kind, found in quantities.items()
        if found["after"]
        and abs(np.log(after := found["after"]["mean"]))
        > abs(np.log(before := found["before"]["mean"])) + _WORSE
    ]
