"""A member through its history of curvature: the nominal section, and samples of it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import label, say
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, LIMITS, OK, STATUSES, Capacity
from rcrisk.mechanics.cyclic.path import NO_LIMIT, CyclicProblem
from rcrisk.members.cycles import Cycles, cycles_of, reversals_of
from rcrisk.members.member import Member
from rcrisk.probability import intervals
from rcrisk.probability.listed import ListedSamples
from rcrisk.reporting.csv_files import csv_text
from rcrisk.reporting.summaries.hinges import Cyclic, CyclicDetails, Passed
from rcrisk.reporting.summaries.simulation import CyclicStatistics, Exceedance, SafeFactor
from rcrisk.runtime.machine import Machine
from rcrisk.solving.batches import rows
from rcrisk.solving.cycles import CycledSamples, cycle_samples, draw_loops, draw_materials
from rcrisk.solving.monte_carlo import Draws, Progress
from rcrisk.studies.shared import drivers
from rcrisk.studies.shared.kept_samples import KeptSamples
from rcrisk.studies.shared.sampling import chance_of, safe_factor, share_of

# Halving the steps and the strips should move no moment by more than this share of M_p.
_SETTLED = 0.005
_NEAR_PEAK, _WEAKER = 0.97, 0.05
_DRIVEN = ("overstrength", "energy", "strength_loss")
_PASSED = {
    "concrete": label(
        "In cycles the concrete passes its strain limit on branch {}, at {:.4g} 1/m. The history "
        "goes on regardless, so what follows may be too strong."
    ),
    "steel": label(
        "In cycles a bar passes its strain limit on branch {}, at {:.4g} 1/m. The history goes on "
        "as if no bar broke, so what follows may be too strong."
    ),
    "buckling": label(
        "In cycles a bar buckles on branch {}, at {:.4g} 1/m. The history goes on as if it stayed "
        "straight, so what follows may be too strong."
    ),
}


def _refinement(machine: Machine, problem: CyclicProblem, coarse: CycledSamples) -> float | None:
    """None if the two lose the axial load on different branches."""
    laws = replace(problem.laws, strips=2 * problem.laws.strips)
    fine = cycle_samples(machine, problem._replace(laws=laws, steps=2 * problem.steps), {})
    if fine.got.reached[0] != coarse.got.reached[0]:
        return None
    first, second = (np.r_[x.got.M_p, x.got.M_p_reverse, x.moments[0]] for x in (coarse, fine))
    return float(np.nanmax(np.abs(first - second)) / (second[:2].max() or 1.0))


def _nominal_warnings(member: Member, found: Cyclic, monotonic: Capacity) -> Iterator[str]:
    if lost := found["axial_lost"]:
        yield say(
            "In cycles the section loses its axial load on branch {}, at {:.4g} 1/m. Its cyclic "
            "results end there.",
            lost["branch"],
            lost["curvature"],
        )
    if passed := found["first_limit"]:
        yield say(_PASSED[passed["limit"]], passed["branch"], passed["curvature"])
    if found["past_f_su"]:
        yield say(
            "In cycles a bar's stress passes f_su, which the cyclic steel does not know. The "
            "cyclic moments may be too high."
        )
    if found["steel_shortfall"] > _WEAKER:
        yield say(
            "The cyclic steel hardens along a line, which lies up to {:.0f} % below the monotonic "
            "law at the strains reached. The cyclic moments may be too low: raise "
            "cyclic.hardening_ratio.",
            100 * found["steel_shortfall"],
        )
    if member.model.buckling:
        yield say("In cycles, buckling is only a limit to report. It does not weaken the bars.")
    reach, short = np.max(found["curvatures"]), found["M_p"] < _NEAR_PEAK * monotonic.M_p
    if np.abs(found["curvatures"]).max() < monotonic.curvature_yield:
        yield say(
            "The history stays below first yield, at {:.4g} 1/m, so its M_p is no capacity.",
            monotonic.curvature_yield,
        )
    elif short and reach < monotonic.curvature_peak:
        yield say(
            "The history stops short of the monotonic peak, so the cyclic M_p is not the most that "
            "the section can reach. For capacity design, take the larger."
        )
    if found["refinement"] is None:
        yield say(
            "With finer steps and strips, the result differs in whether or where the axial load "
            "is lost."
        )
    elif found["refinement"] > _SETTLED:
        yield say(
            "Halving the steps and strips moves a cyclic moment by {:.2g} % of M_p. To settle it, "
            "raise cyclic.steps and cyclic.strips.",
            100 * found["refinement"],
        )


def nominal_cycles(
    machine: Machine, member: Member, monotonic: Capacity
) -> tuple[Cycles, Cyclic, list[str]]:
    """Raises KeyProblem."""
    cycles = cycles_of(member, reversals_of(member, float(monotonic.curvature_yield)))
    problem, M_r_reverse = cycles
    solved = cycle_samples(machine, problem, {})
    got, loss, moments = rows(solved, 0)
    limit, leg, curvature = got.passing
    passed = Passed(branch=int(leg) + 1, curvature=float(curvature), limit=LIMITS[limit])
    lost = Passed(branch=int(got.reached) + 1, curvature=float(got.curvature))
    found = Cyclic(
        status=STATUSES[got.status],
        curvatures=problem.reversals,
        M_reversals=moments,
        M_p=float(got.M_p),
        M_p_reverse=float(got.M_p_reverse),
        M_r_reverse=M_r_reverse,
        overstrength=float(got.M_p) / member.M_r if member.M_r else None,
        overstrength_reverse=float(got.M_p_reverse) / M_r_reverse if M_r_reverse else None,
        energy=float(got.energy),
        strength_loss=float(loss) if got.status == OK else None,
        first_limit=None if limit == NO_LIMIT else passed,
        axial_lost=None if got.status == OK else lost,
        past_f_su=bool(got.past_f_su),
        steel_shortfall=max(float(got.shortfall), 0.0),
        hardening_ratio=float(got.hardening_ratio),
        strips=problem.laws.strips,
        refinement=_refinement(machine, problem, solved),
    )
    return cycles, found, list(_nominal_warnings(member, found, monotonic))


def drawn_cycles(machine: Machine, cycles: Cycles, materials: bool) -> tuple[CyclicDetails, str]:
    """Also gives them as a CSV file."""
    loops = draw_loops(machine, cycles.problem)
    details = CyclicDetails(loops={"curvature": loops.curvature, "moment": loops.moment})
    if materials and len(loops.strain):
        details["materials"] = dict(draw_materials(machine, cycles.problem, loops))
    header = ("branch", "curvature", "moment", "axial_strain")
    return details, csv_text(header, zip(*(column.tolist() for column in loops), strict=True))


class SampledCycles(NamedTuple):
    findings: CyclicStatistics
    lists: dict[str, ListedSamples]
    columns: dict[str, np.ndarray]  # for every draw, with NaN where it has none
    warnings: list[str]


def _sampled_warnings(found: CyclicStatistics) -> Iterator[str]:
    passed = sum(found["limits"].values())
    counted = {
        label(
            "{} samples lose their axial load in cycles. The cyclic statistics describe any "
            "others, and so flatter the section."
        ): found["status"]["axial_overload"],
        label("{} samples pass a strain limit in cycles, and go on as if nothing broke."): passed,
        label("In {} samples a bar's cyclic stress passes f_su."): found["past_f_su"],
    }
    yield from (say(text, share_of(n, found["samples"])) for text, n in counted.items() if n)
    if found["reversal_samples"] < found["samples"]:
        text = label("The moments at the reversals are those of the first {} samples.")
        yield say(text, found["reversal_samples"])


def sampled_cycles(
    machine: Machine, member: Member, cycles: Cycles, draws: Draws, progress: Progress | None = None
) -> SampledCycles:
    kept = KeptSamples.of(member, draws)
    got, loss, moments = cycle_samples(machine, cycles.problem, kept.values, progress)
    # Hardening bars would hold up, far past its peak, a section that the load alone crushes.
    crushed = (
        (kept.status == AXIAL_OVERLOAD) & (got.passing.leg == 0) & (got.passing.curvature == 0)
    )
    status = np.where(crushed & (got.passing.limit != NO_LIMIT), AXIAL_OVERLOAD, got.status)
    ok = status == OK
    outputs = {"M_p": got.M_p, "M_p_reverse": got.M_p_reverse, "energy": got.energy}
    outputs["strength_loss"] = loss
    for ending, M_r in (("", member.M_r), ("_reverse", cycles.M_r_reverse)):
        outputs |= {f"overstrength{ending}": outputs[f"M_p{ending}"] / M_r} if M_r else {}
    lists = {name: kept.listed(column, ok) for name, column in outputs.items() if ok.any()}
    ratio, reverse = lists.get("overstrength"), lists.get("overstrength_reverse")
    unsolved, first, real = int((~ok).sum()), len(moments), status != INVALID_INPUT

    def exceedance(own: ListedSamples | None) -> Exceedance | None:
        if not (own and member.factor):
            return None
        hits = own.above(member.factor)
        return chance_of(intervals.proportion(hits, own.sizes, kept.independent, unsolved))

    def required(own: ListedSamples | None) -> SafeFactor | None:
        target = member.settings.simulation.exceedance
        return safe_factor(own, target, kept.independent, unsolved) if own else None

    found = CyclicStatistics(
        samples=len(ok),
        status={STATUSES[i]: int((status == i).sum()) for i in (OK, AXIAL_OVERLOAD, INVALID_INPUT)},
        overstrength=kept.spread(ratio),
        overstrength_reverse=kept.spread(reverse),
        M_p=kept.spread(lists.get("M_p")),
        M_p_reverse=kept.spread(lists.get("M_p_reverse")),
        energy=kept.spread(lists.get("energy")),
        strength_loss=kept.spread(lists.get("strength_loss")),
        M_reversals=[kept.spread(kept.listed(column, ok[:first])) for column in moments.T],
        reversal_samples=first,
        exceedance=exceedance(ratio),
        exceedance_reverse=exceedance(reverse),
        required_factor=required(ratio),
        required_factor_reverse=required(reverse),
        limits={
            name: int((got.passing.limit[real] == i).sum()) for i, name in enumerate(LIMITS[:3])
        },
        past_f_su=int(got.past_f_su[real].sum()),
    )
    columns = {f"cyclic_{name}": kept.among_all(column, ok) for name, column in outputs.items()}
    return SampledCycles(found, lists, columns, list(_sampled_warnings(found)))


def with_sensitivities(member: Member, draws: Draws, sampled: SampledCycles) -> SampledCycles:
    shares, linearity = {}, {}
    for name in (name for name in _DRIVEN if name in sampled.lists):
        ok = np.isfinite(column := sampled.columns[f"cyclic_{name}"])
        values = rows(draws.values, ok)
        shares[name], linearity[name] = drivers.fitted_sensitivities(member, values, column[ok])
    rough = [name for name, share in linearity.items() if (share or 1) < drivers.LINEAR_ENOUGH]
    text = label("In cycles, {} is far from linear in the inputs, so its shares are rough.")
    return sampled._replace(
        findings={**sampled.findings, "sensitivity": shares, "linearity": linearity},
        warnings=sampled.warnings + [say(text, name) for name in rough],
    )
