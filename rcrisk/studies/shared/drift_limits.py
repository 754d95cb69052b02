"""The comparison of the codes' rotation limits with the drifts measured in laboratory tests."""

from collections.abc import Sequence

from rcrisk.calibration.specimen import Specimen
from rcrisk.reporting.summaries.measurements import DriftLimits
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.studies.shared.agreement import agreement
from rcrisk.studies.shared.hinges import nominal_hinge


def code_limits(machine: Machine, specimen: Specimen) -> Record:
    """Return TBDY 2018's collapse limit and EN 1998-3's θ_um for a tested member, as table cells.

    Both are chord rotations in radians, at the measured strengths. TBDY's is θ_y plus the plastic
    rotation at collapse. Both are None if the section has no first yield, and so no hinge.
    """
    hinge = nominal_hinge(machine, specimen.member, expected=False).findings
    if hinge is None:
        return {"tbdy_collapse": None, "theta_um": None}
    return {
        "tbdy_collapse": hinge["theta_y"] + hinge["theta_p"]["collapse"],
        "theta_um": hinge["theta_u"],
    }


def drift_limits(tests: Sequence[Record]) -> DriftLimits:
    """Return statistics of the tests' measured drifts against the two codes' rotation limits.

    Each test has the cells that `code_limits` gives, its `measured` drift, and `at_least`, which is
    true if that drift is only a lower bound. `tbdy_above` counts the exact drifts that TBDY's
    collapse limit lies above, where the limit is unsafe. `tbdy_above_bound` counts the same for the
    lower bounds.
    """
    with_limit = [test for test in tests if test["tbdy_collapse"]]
    exact = [test for test in with_limit if not test["at_least"]]
    lower_bounds = [test for test in with_limit if test["at_least"]]
    return DriftLimits(
        count=len(exact),
        tbdy_above=_count_below_limit(exact),
        lower_bounds=len(lower_bounds),
        tbdy_above_bound=_count_below_limit(lower_bounds),
        without_limits=len(tests) - len(with_limit),
        tbdy_collapse=agreement(tests, [test["tbdy_collapse"] for test in tests]),
        theta_um=agreement(tests, [test["theta_um"] for test in tests]),
    )


def _count_below_limit(tests: list[Record]) -> int:
    """Return how many tests reached less drift than TBDY's collapse limit allows."""
    return sum(test["measured"] < test["tbdy_collapse"] for test in tests)
