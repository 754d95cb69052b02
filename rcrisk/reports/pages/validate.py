"""The report of `rcrisk validate`."""

from rcrisk.language import say
from rcrisk.reports import assumptions, comparison, reading
from rcrisk.reports.page import Data, Page, fixed


def page(summary: Data, details: Data) -> Page:
    tests = summary["tests"]
    quantities = summary.get("quantities") or {"M_p": {"count": len(tests), **summary["ratio"]}}
    verdict = [
        say(
            "Over {} measurements of {}, measured / predicted has a mean of {:.3f} and a CoV of "
            "{}.",
            found["count"],
            comparison.quantity_name(kind),
            found["mean"],
            fixed(found["cov"]),
        )
        for kind, found in quantities.items()
    ]
    if "M_p" in quantities:
        verdict.insert(
            1,
            say(
                "{} tests were stronger than predicted, which is the unsafe side for capacity "
                "design.",
                sum(test["ratio"] > 1 for test in tests),
            ),
        )
    blocks = [
        *comparison.comparison_figures(tests, "predicted"),
        *reading.tables(summary),
        assumptions.settings_table(summary["config"], sampled=False),
        comparison.tests_table(tests, "predicted"),
    ]
    return Page(say("Validation against tests"), verdict + reading.verdict(summary), blocks)
