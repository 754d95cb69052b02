"""The report of `rcrisk validate`."""

from typing import cast

from rcrisk.base.language import say
from rcrisk.reporting.page import Figure, Page, Table, fixed
from rcrisk.reporting.parts import assumptions, comparison, drifts, reading
from rcrisk.reporting.summaries.measurements import Agreement
from rcrisk.studies.validate import histories_page, shear_tests_page, strength_tests_page
from rcrisk.studies.validate.summary import (
    ShearAgreement,
    StrengthAgreement,
    ValidateDetails,
    ValidateSummary,
)


def _quantities(summary: ValidateSummary) -> dict[str, Agreement]:
    """Return the statistics of measured / predicted for each measured quantity, by its name.

    The oldest stored results have no `quantities`, and give those of M_p alone.
    """
    if summary.get("quantities"):
        return summary["quantities"]
    return {"M_p": {"count": len(summary["tests"]), **summary["ratio"]}}


def _about_agreement(kind: str, agreement: Agreement) -> str:
    """Return the verdict's sentence on measured / predicted for one quantity, such as M_p."""
    name = comparison.quantity_name(kind)
    if agreement["count"] == 1:
        return say("For the one {}, measured / predicted is {:.3f}.", name, agreement["mean"])
    return say(
        "Over {} measurements of {}, measured / predicted has a mean of {:.3f} and a CoV of {}.",
        agreement["count"],
        name,
        agreement["mean"],
        fixed(agreement["cov"]),
    )


def _verdict(summary: ValidateSummary, shear: ShearAgreement | None) -> list[str]:
    """Return the report's opening sentences: on shear, the other quantities and cyclic tests."""
    sentences: list[str] = []
    if shear:
        sentences += shear_tests_page.verdict(shear)
    for kind, agreement in _quantities(summary).items():
        if kind != "V":  # the sentences on shear already cover it
            sentences.append(_about_agreement(kind, agreement))
        if kind == "M_p":
            tests = summary["tests"]
            sentences.append(
                say(
                    "Stronger than predicted, which is the unsafe side for capacity design: "
                    "{} of {}.",
                    sum(test["ratio"] > 1 for test in tests),
                    len(tests),
                )
            )
    sentences += drifts.limits_verdict(summary.get("drift_limits"))
    sentences += histories_page.verdict(summary)
    return sentences + reading.verdict(summary)


def page(summary: ValidateSummary, details: ValidateDetails) -> Page:
    """Return the report of `rcrisk validate`, laid out from the stored summary and details."""
    if "member" in summary.get("shear", ()):  # a table of joints, walls or deep beams
        return strength_tests_page.page(summary, cast(StrengthAgreement, summary["shear"]))
    shear = cast(ShearAgreement | None, summary.get("shear"))
    tests = summary["tests"]
    quantities = _quantities(summary)
    only_shear = "V" in quantities  # shear is listed only if nothing else was measured

    blocks: list[Table | Figure] = []
    if shear:
        blocks += shear_tests_page.blocks(shear)
    if not only_shear:
        blocks += comparison.comparison_figures(tests, "predicted")
    if summary.get("drift_limits"):
        all_tests = tests + summary.get("other_tests", [])
        drift_tests = [test for test in all_tests if "at_least" in test]
        models = {say("This model"): quantities.get("drift")}
        blocks += drifts.drift_blocks(drift_tests, "predicted", models, summary["drift_limits"])
    blocks += histories_page.blocks(summary, details)
    blocks += reading.tables(summary)
    blocks.append(assumptions.settings_table(summary["config"], sampled=False))
    if not only_shear:
        blocks.append(comparison.tests_table(tests, "predicted"))
    return Page(say("Validation against tests"), _verdict(summary, shear), blocks)
