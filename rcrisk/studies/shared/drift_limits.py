"""The codes' rotation limits for tested members, beside the drifts that they reached."""

from collections.abc import Sequence

from rcrisk.calibration.specimen import Specimen
from rcrisk.reporting.summaries.measurements import DriftLimits
from rcrisk.reporting.summaries.simulation import Record
from rcrisk.runtime.machine import Machine
from rcrisk.studies.shared.agreement import agreement
from rcrisk.studies.shared.hinges import nominal_hinge


def code_limits(machine: Machine, specimen: Specimen) -> Record:
    """As rotations of the chord, at the measured strengths."""
    hinge = nominal_hinge(machine, specimen.member, expected=False).findings
    return {
        "tbdy_collapse": hinge and hinge["theta_y"] + hinge["theta_p"]["collapse"],
        "theta_um": hinge and hinge["theta_u"],
    }


def drift_limits(tests: Sequence[Record]) -> DriftLimits:
    """Of the records of drifts, which have their `code_limits`."""
    known = [test for test in tests if test["tbdy_collapse"]]
    exact, bounds = (
        [test["tbdy_collapse"] > test["measured"] for test in known if test["at_least"] == kind]
        for kind in (False, True)
    )
    return DriftLimits(
        count=len(exact),
        tbdy_above=sum(exact),
        lower_bounds=len(bounds),
        tbdy_above_bound=sum(bounds),
        without_limits=len(tests) - len(known),
        tbdy_collapse=agreement(tests, [test["tbdy_collapse"] for test in tests]),
        theta_um=agreement(tests, [test["theta_um"] for test in tests]),
    )
