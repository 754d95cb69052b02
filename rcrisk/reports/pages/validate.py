"""The report of `rcrisk validate`."""

from rcrisk.language import say
from rcrisk.reports import comparison, member
from rcrisk.reports.page import Data, Page, fixed


def page(summary: Data, details: Data) -> Page:
    mean, tests = summary["ratio"]["mean"], summary["tests"]
    verdict = [
        say(
            "Over {} tests, measured / predicted moment has a mean of {:.3f} and a CoV of {}.",
            summary["count"],
            mean,
            fixed(summary["ratio"]["cov"]),
        ),
        say(
            "{} tests were stronger than predicted, which is the unsafe side for capacity design.",
            sum(test["ratio"] > 1 for test in tests),
        ),
    ]
    blocks = [
        *comparison.comparison_figures(tests, "predicted"),
        comparison.skipped_table(summary["skipped"]),
        member.settings_table(summary["config"], sampled=False),
        comparison.tests_table(tests, "predicted"),
    ]
    return Page(say("Validation against tests"), verdict, blocks)
