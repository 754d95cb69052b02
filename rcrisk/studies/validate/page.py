"""The report of `rcrisk validate`."""

from rcrisk.base.language import say
from rcrisk.reporting.page import Figure, Page, Table, fixed
from rcrisk.reporting.parts import assumptions, comparison, drifts, reading
from rcrisk.reporting.summaries.measurements import Agreement, ValidateDetails, ValidateSummary
from rcrisk.studies.validate import shear_tests_page as shear_tests


def _agreement(kind: str, found: Agreement) -> str:
    name = comparison.quantity_name(kind)
    if found["count"] == 1:
        return say("For the one {}, measured / predicted is {:.3f}.", name, found["mean"])
    return say(
        "Over {} measurements of {}, measured / predicted has a mean of {:.3f} and a CoV of {}.",
        found["count"],
        name,
        found["mean"],
        fixed(found["cov"]),
    )


def page(summary: ValidateSummary, details: ValidateDetails) -> Page:
    tests = summary["tests"]
    quantities = summary.get("quantities") or {"M_p": {"count": len(tests), **summary["ratio"]}}
    verdict = [_agreement(kind, found) for kind, found in quantities.items()]
    if "M_p" in quantities:
        verdict.insert(
            1,
            say(
                "Stronger than predicted, which is the unsafe side for capacity design: {} of {}.",
                sum(test["ratio"] > 1 for test in tests),
                len(tests),
            ),
        )
    if shear := summary.get("shear"):
        verdict[: "V" in quantities] = shear_tests.verdict(shear)
    limits = summary.get("drift_limits")
    verdict += drifts.limits_verdict(limits) + drifts.cycling_verdict(summary)
    turned = [test for test in tests + summary.get("other_tests", []) if "at_least" in test]
    models = {say("This model"): quantities.get("drift")}
    blocks: list[Table | Figure] = [
        *(shear_tests.blocks(shear) if shear else ()),
        *(() if "V" in quantities else comparison.comparison_figures(tests, "predicted")),
        *(drifts.drift_blocks(turned, "predicted", models, limits) if limits else ()),
        *drifts.history_blocks(summary, details),
        *reading.tables(summary),
        assumptions.settings_table(summary["config"], sampled=False),
        *(() if "V" in quantities else [comparison.tests_table(tests, "predicted")]),
    ]
    return Page(say("Validation against tests"), verdict + reading.verdict(summary), blocks)
