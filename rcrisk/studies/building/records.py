"""A building's findings and proposals, as its stored results hold them.

Each probability is of failure, given that the hinges form. Lengths are in mm.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import attrgetter

from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.findings import FINDING_STATUSES, Finding, SwayResult, chance_of_any, severity
from rcrisk.building.proposals import Effect, Proposal
from rcrisk.building.storeys import StoreyFinding, storey_findings
from rcrisk.frame.frame import Frame
from rcrisk.frame.plan import nodes_in_plan
from rcrisk.frame.spans import Joint, Span
from rcrisk.frame.unformed import unformed_joints
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building import summary as stored


def _named(owner: Span | Joint) -> stored.Named:
    """Return the keys that tell which span or joint a record is about."""
    if isinstance(owner, Span):
        kind = owner.kind or None
        return stored.Named(name=owner.name, storey=owner.storey, member=kind, over=None)
    column = owner.below.name if owner.below else None
    return stored.Named(name=owner.name, storey=owner.storey, member="joint", over=column)


def _chance_and_situation(result: SwayResult) -> Json:
    """Return a probability with its interval, and the sway and the load that it is for."""
    return result.chance._asdict() | result.situation._asdict()


def by_urgency(findings: Mapping[Subject, Finding], target: float) -> list[Subject]:
    """Return the checks with the overloaded first, then by status, and then the likeliest first."""

    def urgency(subject: Subject) -> tuple[bool, int, float]:
        finding = findings[subject]
        probability = finding.probability if finding.results else 0.0
        return not finding.overloaded, FINDING_STATUSES.index(finding.status(target)), -probability

    return sorted(findings, key=urgency)


def check_record(finding: Finding, target: float) -> Json:
    """Return a finding, in the direction and sense of sway in which failure is likeliest.

    The code's check is that of the sway in which it is worst, which may be another.
    One that is not checked has no `probability`. What its assumed values give is `provisional`.
    """
    record: Json = {
        **_named(finding.owner),
        "check": finding.check,
        "status": finding.status(target),
        "probability": None,
    }
    if finding.reasons:
        record["provisional"] = finding.probability if finding.results else None
        record["overloaded"] = finding.overloaded
        record["reasons"] = finding.reasons
        return record
    worst = max(finding.results, key=lambda result: severity(result.code))
    record |= _chance_and_situation(finding.likeliest)
    record["code_direction"] = worst.situation.direction
    record["code_sense"] = worst.situation.sense
    record |= worst.code.facts()
    if isinstance(finding.owner, Span):
        record["length"] = finding.owner.length
    return record


def sway_records(findings: Sequence[Finding]) -> list[Json]:
    """Return a record for each direction and sense of each check that was made."""
    records: list[Json] = []
    for finding in findings:
        if finding.reasons:
            continue
        for result in finding.results:
            records.append(
                {
                    **_named(finding.owner),
                    "check": finding.check,
                    **_chance_and_situation(result),
                    **result.code.facts(),
                    "unsolved": result.unsolved,
                }
            )
    return records


def not_checked_records(frame: Frame, checks: Sequence[Json]) -> list[Json]:
    """Return the checks that could not be made, and then the joints that could not be formed."""
    keys = ("name", "storey", "member", "over", "check", "provisional", "reasons")
    records = []
    for check in checks:
        if check["status"] == "not_checked":
            records.append({key: check[key] for key in keys})
    for joint in dict.fromkeys(unformed_joints(frame)):
        known = {"name": joint.name, "storey": joint.storey, "member": "joint"}
        records.append(dict.fromkeys(keys) | known | {"reasons": [joint.reason]})
    return records


def _storey_record(storey: StoreyFinding) -> stored.Storey:
    """Return a storey's figures, each from the direction and sense in which it is worst."""
    mechanisms = storey.mechanisms
    likeliest = max(
        mechanisms, key=attrgetter("all_hinge", "weaker_in_sum", "direction"), default=None
    )
    shares = [sway.passing_share for sway in mechanisms if sway.passing_share is not None]
    return stored.Storey(
        storey=storey.name,
        columns=storey.columns,
        walls=storey.walls,
        probability=likeliest.all_hinge if likeliest else None,
        in_sum=max((sway.weaker_in_sum for sway in mechanisms), default=None),
        alpha=min(shares, default=None),
        direction=likeliest.direction if likeliest else None,
        reason=storey.reason,
    )


def outcome_of(checker: Checker, findings: Sequence[Finding]) -> stored.Outcome:
    """Return the figures of the whole building, as its sections now stand."""
    building = checker.building
    samples = building.samples.count
    counted = [finding for finding in findings if not (finding.reasons or finding.waived)]
    by_check, counts = {}, {}
    for check in CHECKS:
        chance = chance_of_any([finding for finding in counted if finding.check == check], samples)
        if chance:
            by_check[check] = chance.probability
        of_check = [finding for finding in findings if finding.check == check]
        statuses = Counter(finding.status(building.target) for finding in of_check)
        if statuses:
            counts[check] = {status: statuses[status] for status in FINDING_STATUSES}

    any_failure = None
    chance = chance_of_any(counted, samples)
    if chance:
        any_failure = stored.Chance(
            probability=chance.probability, low=chance.low, high=chance.high
        )
    return stored.Outcome(
        any_failure=any_failure,
        by_check=by_check,
        counts=counts,
        storeys=[_storey_record(storey) for storey in storey_findings(checker)],
    )


def clauses_of(building: Building, outcome: stored.Outcome) -> dict[str, dict[str, str]]:
    """Return the clauses of each check that the building has, with the edition's own first."""
    clauses = {}
    for name in dict.fromkeys([*building.edition.capacity_rules, *CHECKS]):
        of_check = CHECKS[name].clauses(building.edition)
        if of_check is not None and name in outcome["counts"]:
            clauses[name] = dict(of_check)
    return clauses


def proposal_record(proposal: Proposal, target: float) -> stored.Proposal:
    """Return a proposal, with the checks near it before and after *all* the proposals."""

    def effect_record(effect: Effect) -> stored.Effect:
        return stored.Effect(
            **_named(effect.before.owner),
            check=effect.before.check,
            before=effect.before.probability,
            after=effect.after.probability,
            status=effect.after.status(target),
        )

    record = stored.Proposal(
        **_named(proposal.owner),
        change=proposal.change,
        before=proposal.before,
        after=proposal.after,
        added_steel=proposal.added_steel,
        cures=list(map(effect_record, proposal.target_checks)),
        neighbours=list(map(effect_record, proposal.neighbours)),
    )
    if proposal.strength_multiplier is not None:
        record["needs"] = proposal.strength_multiplier
    return record


def plans_of(frame: Frame, findings: Sequence[Finding]) -> list[stored.Plan]:
    """Return the plan of each storey. Each thing in it has its checks' places in `findings`."""
    nodes = nodes_in_plan(frame)
    checks_of = defaultdict(list)
    for index, finding in enumerate(findings):
        checks_of[finding.owner].append(index)

    def drawn(owner: Span | Joint, points: list[complex]) -> stored.PlanItem:
        return stored.PlanItem(
            name=owner.name,
            x=[round(point.real) for point in points],
            y=[round(point.imag) for point in points],
            checks=checks_of[owner],
        )

    plans = {
        name: stored.Plan(storey=name, beams=[], secondary=[], walls=[], columns=[], joints=[])
        for name in frame.storeys()
    }
    for span in frame.spans:
        if span.places:
            start, end = (place.in_plan for place in span.places)
        elif span.nodes:
            start, end = (nodes[node] for node in span.nodes)
        else:
            continue
        plan = plans[span.storey]
        if span.kind == "column":
            plan["columns"].append(drawn(span, [end]))
        elif span.kind == "wall":
            plan["walls"].append(drawn(span, [start, end]))
        elif span.is_secondary:
            plan["secondary"].append(drawn(span, [start, end]))
        else:
            plan["beams"].append(drawn(span, [start, end]))
    for joint in frame.joints:
        column, side = joint.columns[0]
        assert column.nodes
        plans[joint.storey]["joints"].append(drawn(joint, [nodes[column.nodes[side]]]))
    return [plan for plan in plans.values() if plan["beams"] or plan["columns"] or plan["walls"]]
