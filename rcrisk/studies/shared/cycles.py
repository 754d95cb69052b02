"""The cyclic analysis of a member's nominal section and samples, under a history of curvature.

Moments are in kNm and curvatures in 1/m. A reversal is a curvature at which the history turns, and
a branch is the part between two reversals. Branch 1 leads from zero to the first reversal.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rcrisk.base.language import label, say
from rcrisk.mechanics.capacity import AXIAL_OVERLOAD, INVALID_INPUT, LIMITS, OK, STATUSES, Capacity
from rcrisk.mechanics.cyclic.path import NO_LIMIT, Cycled, CyclicProblem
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
from rcrisk.solving.monte_carlo import Progress, StoredDraws
from rcrisk.studies.shared.kept_samples import KeptSamples
from rcrisk.studies.shared.sampling import as_exceedance, count_with_share, required_factor, spread
from rcrisk.studies.shared.sensitivities import LINEAR_ENOUGH, fitted_sensitivities

# The results in cycles whose distributions and sensitivities a simulation reports.
MAIN_OUTPUTS = ("overstrength", "energy", "strength_loss")
# Halving the steps and the strips should move no moment by more than this share of M_p.
_LARGEST_REFINEMENT = 0.005
# A cyclic M_p below this share of the monotonic one has stopped short of the peak.
_NEAR_PEAK = 0.97
# A warning is given if the cyclic steel's stress is more than this share below the monotonic law's.
_LARGEST_STEEL_SHORTFALL = 0.05
_STRAIN_LIMITS = ("concrete", "steel", "buckling")
_STRAIN_LIMIT_WARNINGS = {
    "concrete": label(
        "Under cyclic loading the concrete passes its strain limit on branch {}, at {:.4g} 1/m. "
        "The analysis continues regardless, so later moments may be too high."
    ),
    "steel": label(
        "Under cyclic loading a bar passes its strain limit on branch {}, at {:.4g} 1/m. The "
        "analysis continues as if no bar broke, so later moments may be too high."
    ),
    "buckling": label(
        "Under cyclic loading a bar buckles on branch {}, at {:.4g} 1/m. The analysis continues "
        "as if the bar stayed straight, so later moments may be too high."
    ),
}


# The nominal section


class NominalCycles(NamedTuple):
    """The cyclic analysis of a member's nominal section: its input, results and warnings."""

    cycles: Cycles  # the section, cyclic laws and history, as the solver takes them
    findings: Cyclic  # the results, as they are stored
    warnings: list[str]


def nominal_cycles(machine: Machine, member: Member, monotonic: Capacity) -> NominalCycles:
    """Analyse a member's nominal section under the history of curvature in its `cyclic` block.

    `monotonic` is the section's result without cycles. It gives the curvature at first yield, of
    which a history's ductilities are multiples. Raise KeyProblem if the block does not define a
    usable history.
    """
    cycles = cycles_of(member, reversals_of(member, float(monotonic.curvature_yield)))
    problem, M_r_reverse = cycles.problem, cycles.M_r_reverse
    solved = cycle_samples(machine, problem, {})
    response, strength_loss, moments_at_reversals = rows(solved, 0)
    carries_load = response.status == OK

    first_limit = None
    if response.passing.limit != NO_LIMIT:
        first_limit = Passed(
            branch=int(response.passing.leg) + 1,
            curvature=float(response.passing.curvature),
            limit=LIMITS[response.passing.limit],
        )
    axial_lost = None
    if not carries_load:
        axial_lost = Passed(branch=int(response.reached) + 1, curvature=float(response.curvature))
    M_p = float(response.M_p)
    M_p_reverse = float(response.M_p_reverse)
    findings = Cyclic(
        status=STATUSES[response.status],
        curvatures=problem.reversals,
        M_reversals=moments_at_reversals,
        M_p=M_p,
        M_p_reverse=M_p_reverse,
        M_r_reverse=M_r_reverse,
        overstrength=M_p / member.M_r if member.M_r else None,
        overstrength_reverse=M_p_reverse / M_r_reverse if M_r_reverse else None,
        energy=float(response.energy),
        strength_loss=float(strength_loss) if carries_load else None,
        first_limit=first_limit,
        axial_lost=axial_lost,
        past_f_su=bool(response.past_f_su),
        steel_shortfall=max(float(response.shortfall), 0.0),
        hardening_ratio=float(response.hardening_ratio),
        strips=problem.laws.strips,
        refinement=_refinement(machine, problem, solved),
    )
    warnings = [
        *_material_warnings(member, findings),
        *_history_warnings(findings, monotonic),
        *_refinement_warnings(findings["refinement"]),
    ]
    return NominalCycles(cycles=cycles, findings=findings, warnings=warnings)


def _refinement(machine: Machine, problem: CyclicProblem, coarse: CycledSamples) -> float | None:
    """Return an estimate of a cyclic analysis's discretisation error, as a fraction of M_p.

    `coarse` is the nominal section's solution of `problem`. It is solved again with twice the
    curvature steps and twice the concrete strips. The result is the largest change in a peak moment
    or a moment at a reversal, divided by the larger peak. It is None if the two solutions differ in
    whether, or on which branch, they lose the axial load.
    """
    finer_laws = replace(problem.laws, strips=2 * problem.laws.strips)
    fine = cycle_samples(machine, problem._replace(laws=finer_laws, steps=2 * problem.steps), {})
    if fine.response.reached[0] != coarse.response.reached[0]:
        return None
    coarse_moments = np.r_[coarse.response.M_p, coarse.response.M_p_reverse, coarse.moments[0]]
    fine_moments = np.r_[fine.response.M_p, fine.response.M_p_reverse, fine.moments[0]]
    larger_peak = fine_moments[:2].max() or 1.0
    return float(np.nanmax(np.abs(coarse_moments - fine_moments)) / larger_peak)


def _material_warnings(member: Member, findings: Cyclic) -> Iterator[str]:
    """Yield warnings that a nominal section fails in cycles, or leaves the range of its laws."""
    axial_lost = findings["axial_lost"]
    if axial_lost:
        yield say(
            "Under cyclic loading the section can no longer carry its axial load on branch {}, at "
            "{:.4g} 1/m. The cyclic results end there.",
            axial_lost["branch"],
            axial_lost["curvature"],
        )
    first_limit = findings["first_limit"]
    if first_limit:
        template = _STRAIN_LIMIT_WARNINGS[first_limit["limit"]]
        yield say(template, first_limit["branch"], first_limit["curvature"])
    if findings["past_f_su"]:
        yield say(
            "Under cyclic loading a bar's stress passes f_su, because the cyclic steel law has no "
            "upper limit. The cyclic moments may be too high."
        )
    if findings["steel_shortfall"] > _LARGEST_STEEL_SHORTFALL:
        yield say(
            "The cyclic steel hardens along a line, which lies up to {:.0f} % below the monotonic "
            "law at the strains reached. The cyclic moments may be too low: raise "
            "cyclic.hardening_ratio.",
            100 * findings["steel_shortfall"],
        )
    if member.model.buckling:
        yield say("Under cyclic loading, buckling is only reported. It does not weaken the bars.")


def _history_warnings(findings: Cyclic, monotonic: Capacity) -> Iterator[str]:
    """Yield a warning if a curvature history is too small for its peak moment to be a capacity.

    That is so if it stays below first yield, or stops short of the peak of the `monotonic` curve.
    """
    curvatures = findings["curvatures"]
    is_weaker = findings["M_p"] < _NEAR_PEAK * monotonic.M_p
    if np.abs(curvatures).max() < monotonic.curvature_yield:
        yield say(
            "The history stays below first yield, at {:.4g} 1/m, so the cyclic M_p is not the "
            "section's capacity.",
            monotonic.curvature_yield,
        )
    elif is_weaker and np.max(curvatures) < monotonic.curvature_peak:
        yield say(
            "The history stops short of the monotonic peak, so the cyclic M_p is not the most "
            "that the section can reach. For capacity design, take the larger of the two M_p."
        )


def _refinement_warnings(refinement: float | None) -> Iterator[str]:
    """Yield a warning if a cyclic result depends on the size of the curvature steps and strips.

    `refinement` is the largest change in a moment when both are halved, as a fraction of M_p. It is
    None if halving them changes whether or where the axial load is lost.
    """
    if refinement is None:
        yield say(
            "With finer steps and strips, the result differs in whether or where the axial load "
            "is lost."
        )
    elif refinement > _LARGEST_REFINEMENT:
        yield say(
            "Halving the steps and strips moves a cyclic moment by {:.2g} % of M_p. For a more "
            "accurate result, raise cyclic.steps and cyclic.strips.",
            100 * refinement,
        )


class HysteresisLoops(NamedTuple):
    """The points of the nominal section's moment-curvature loops, for a report and a CSV file."""

    details: CyclicDetails  # for the report's figures
    csv: str  # the text of cycles.csv


def hysteresis_loops(machine: Machine, cycles: Cycles, with_materials: bool) -> HysteresisLoops:
    """Return the points of the nominal section's moment-curvature loops under a history.

    `with_materials` adds the stress-strain loops of the concrete and the steel.
    """
    loops = draw_loops(machine, cycles.problem)
    details = CyclicDetails(loops={"curvature": loops.curvature, "moment": loops.moment})
    if with_materials and len(loops.strain):
        details["materials"] = dict(draw_materials(machine, cycles.problem, loops))
    columns = {
        "branch": loops.branch.tolist(),
        "curvature": loops.curvature.tolist(),
        "moment": loops.moment.tolist(),
        "axial_strain": loops.strain.tolist(),
    }
    csv = csv_text(list(columns), zip(*columns.values(), strict=True))
    return HysteresisLoops(details=details, csv=csv)


# The samples


class SampledCycles(NamedTuple):
    """The results of the cyclic analysis of a simulation's draws, which are its stored samples."""

    findings: CyclicStatistics
    # The values of each result, such as "energy", in the draws that carry their load to the end.
    outputs: dict[str, ListedSamples]
    columns: dict[str, np.ndarray]  # for samples.nc: a row for every draw, NaN where it has none
    warnings: list[str]


def sampled_cycles(
    machine: Machine,
    member: Member,
    cycles: Cycles,
    draws: StoredDraws,
    progress: Progress | None = None,
) -> SampledCycles:
    """Analyse a simulation's stored samples under a history of curvature, and return statistics.

    The statistics describe the `draws` that carry their axial load to the end of the history. The
    others are counted, and extend the intervals of the exceedance and the required factor. Draws
    whose steel was rejected under TS 708 are left out.
    """
    kept = KeptSamples.of(member, draws)
    response, strength_loss, moments_at_reversals = cycle_samples(
        machine, cycles.problem, kept.values, progress
    )
    status = _cyclic_status(kept, response)
    is_solved = status == OK
    is_physical = status != INVALID_INPUT
    solved = kept.only(is_solved)
    unsolved = int((~is_solved).sum())

    results = {
        "M_p": response.M_p,
        "M_p_reverse": response.M_p_reverse,
        "energy": response.energy,
        "strength_loss": strength_loss,
    }
    if member.M_r:
        results["overstrength"] = response.M_p / member.M_r
    if cycles.M_r_reverse:
        results["overstrength_reverse"] = response.M_p_reverse / cycles.M_r_reverse
    outputs, columns = {}, {}
    for name, result in results.items():
        columns[f"cyclic_{name}"] = solved.among_all_draws(result[is_solved])
        if is_solved.any():
            outputs[name] = solved.listed(result[is_solved])

    # To bound the memory, a long history keeps the moments at reversals of its first samples only.
    reversal_samples = len(moments_at_reversals)
    solved_moments = moments_at_reversals[is_solved[:reversal_samples]]
    status_counts = {}
    for code in (OK, AXIAL_OVERLOAD, INVALID_INPUT):
        status_counts[STATUSES[code]] = int((status == code).sum())
    first_limits = response.passing.limit[is_physical]
    limit_counts = {}
    for limit in _STRAIN_LIMITS:
        limit_counts[limit] = int((first_limits == LIMITS.index(limit)).sum())

    independent = kept.independent
    forward, reverse = outputs.get("overstrength"), outputs.get("overstrength_reverse")
    findings = CyclicStatistics(
        samples=len(status),
        status=status_counts,
        overstrength=spread(forward, independent),
        overstrength_reverse=spread(reverse, independent),
        M_p=spread(outputs.get("M_p"), independent),
        M_p_reverse=spread(outputs.get("M_p_reverse"), independent),
        energy=spread(outputs.get("energy"), independent),
        strength_loss=spread(outputs.get("strength_loss"), independent),
        M_reversals=[solved.spread(moments) for moments in solved_moments.T],
        reversal_samples=reversal_samples,
        exceedance=_exceedance(member, forward, independent, unsolved),
        exceedance_reverse=_exceedance(member, reverse, independent, unsolved),
        required_factor=_required_factor(member, forward, independent, unsolved),
        required_factor_reverse=_required_factor(member, reverse, independent, unsolved),
        limits=limit_counts,
        past_f_su=int(response.past_f_su[is_physical].sum()),
    )
    warnings = list(_sampled_warnings(findings))
    return SampledCycles(findings=findings, outputs=outputs, columns=columns, warnings=warnings)


def _cyclic_status(kept: KeptSamples, response: Cycled) -> np.ndarray:
    """Return each sample's status in the cyclic analysis, as an index into STATUSES.

    It is the cyclic solver's status in `response`, with one correction. In that solver, hardening
    bars can hold up a section that its axial load alone has crushed, far past the concrete's peak.
    So a sample counts as overloaded if its monotonic analysis in `kept` says so, and it also passes
    a strain limit at zero curvature.
    """
    passing = response.passing
    fails_unbent = (passing.limit != NO_LIMIT) & (passing.leg == 0) & (passing.curvature == 0)
    is_crushed = (kept.status == AXIAL_OVERLOAD) & fails_unbent
    return np.where(is_crushed, AXIAL_OVERLOAD, response.status)


def _exceedance(
    member: Member, ratios: ListedSamples | None, independent: bool, unsolved: int
) -> Exceedance | None:
    """Return the probability that the cyclic M_p / M_r exceeds the code's factor, with bounds.

    `ratios` are the solved samples of M_p / M_r. `independent` says that they were drawn at random,
    and `unsolved` counts the samples with no result, which extend the 95 % interval. Return None if
    there are no ratios, or the code has no factor.
    """
    if not (ratios and member.factor):
        return None
    exceeding = ratios.above(member.factor)
    return as_exceedance(intervals.proportion(exceeding, ratios.sizes, independent, unsolved))


def _required_factor(
    member: Member, ratios: ListedSamples | None, independent: bool, unsolved: int
) -> SafeFactor | None:
    """Return the factor that the cyclic M_p / M_r exceeds with the config's target probability.

    `ratios` are the solved samples of M_p / M_r, and without them the result is None. `independent`
    says that they were drawn at random, and `unsolved` counts the samples with no result, which
    extend the interval.
    """
    if not ratios:
        return None
    return required_factor(ratios, member.settings.simulation.exceedance, independent, unsolved)


def _sampled_warnings(findings: CyclicStatistics) -> Iterator[str]:
    """Yield warnings that count the samples which fail in cycles or pass their laws' limits."""
    total = findings["samples"]
    overloaded = findings["status"]["axial_overload"]
    if overloaded:
        yield say(
            "{} samples can no longer carry their axial load under cyclic loading. The cyclic "
            "statistics leave them out, and so are too optimistic.",
            count_with_share(overloaded, total),
        )
    past_a_limit = sum(findings["limits"].values())
    if past_a_limit:
        yield say(
            "{} samples pass a strain limit under cyclic loading, and continue as if nothing "
            "broke.",
            count_with_share(past_a_limit, total),
        )
    if findings["past_f_su"]:
        yield say(
            "In {} samples a bar's cyclic stress passes f_su.",
            count_with_share(findings["past_f_su"], total),
        )
    if findings["reversal_samples"] < total:
        yield say(
            "The moments at the reversals are those of the first {} samples.",
            findings["reversal_samples"],
        )


def with_sensitivities(member: Member, draws: StoredDraws, sampled: SampledCycles) -> SampledCycles:
    """Return the cyclic results `sampled`, with their sensitivities to the random variables added.

    A linear regression on the `draws` is made for each of overstrength, energy and loss of
    strength. An output that the regression explains poorly gets a warning.
    """
    by_output, linearities = {}, {}
    warnings = list(sampled.warnings)
    for name in MAIN_OUTPUTS:
        if name not in sampled.outputs:
            continue
        column = sampled.columns[f"cyclic_{name}"]
        is_solved = np.isfinite(column)
        fit = fitted_sensitivities(member, rows(draws.values, is_solved), column[is_solved])
        by_output[name] = fit.by_variable
        linearities[name] = fit.linearity
        if fit.linearity is not None and fit.linearity < LINEAR_ENOUGH:
            warnings.append(
                say(
                    "In cycles, {} is far from linear in the inputs, so its shares are rough.", name
                )
            )
    return sampled._replace(
        findings={**sampled.findings, "sensitivity": by_output, "linearity": linearities},
        warnings=warnings,
    )
