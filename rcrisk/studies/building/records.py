"""Converting a building's findings and proposals into the records of its stored results.

A finding is the outcome of one check of one span or joint. Each probability is of failure, given
that the hinges form. Lengths are in mm.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from operator import attrgetter

from rcrisk.base.names import merged
from rcrisk.building.broken_rules import Breach, by_rule
from rcrisk.building.building import Building
from rcrisk.building.check import CHECKS
from rcrisk.building.checking import Checker, Subject
from rcrisk.building.code_reasons import code_reasons
from rcrisk.building.findings import FINDING_STATUSES, Finding, SwayResult, chance_of_any, severity
from rcrisk.building.proposals import Effect, Proposal
from rcrisk.building.storeys import StoreyFinding, storey_findings
from rcrisk.frame.frame import Frame
from rcrisk.frame.pieces import Piece
from rcrisk.frame.plan import nodes_in_plan
from rcrisk.frame.spans import Joint, Span
from rcrisk.frame.unformed import unformed_joints
from rcrisk.reporting.summaries.common import Json
from rcrisk.studies.building import summary as stored


def _named(owner: Span | Joint) -> stored.Named:
    """Return the fields that identify a span or a joint in a record: its name, storey and kind."""
    if isinstance(owner, Span):
        kind = owner.kind or None
        return stored.Named(name=owner.name, storey=owner.storey, member=kind, over=None)
    column = owner.below.name if owner.below else None
    return stored.Named(name=owner.name, storey=owner.storey, member="joint", over=column)


def _chance_and_situation(result: SwayResult) -> Json:
    """Return a check's probability, its 95 % interval and its sway and load, as record fields."""
    return result.chance._asdict() | result.situation._asdict()


def by_urgency(findings: Mapping[Subject, Finding], target: float) -> list[Subject]:
    """Return the keys of `findings`, each one check of one span or joint, the most urgent first.

    Members that cannot carry their axial load come first. The rest are in order of status against
    the `target` probability, and within a status in order of falling probability.
    """

    def urgency(subject: Subject) -> tuple[bool, int, float]:
        finding = findings[subject]
        probability = finding.probability if finding.results else 0.0
        return not finding.overloaded, FINDING_STATUSES.index(finding.status(target)), -probability

    return sorted(findings, key=urgency)


def check_record(finding: Finding, target: float, index: int) -> Json:
    """Return the stored record of one check of one span or joint: a row of checks.csv.

    The probability is that of the direction and sense of sway in which failure is likeliest. The
    code's check is that of the sway in which it is worst, which may be a different sway. The status
    compares the probability with `target`. `index` is the record's place in the summary's `checks`.

    A check that could not be completed has `reasons`, and its `probability` is None. Any
    probability found with assumed values is stored as `provisional`. A check that was made has
    `code_reasons`, which say why it fails the code's check, and are empty if it passes.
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
        record["secondary"] = isinstance(finding.owner, Span) and finding.owner.is_secondary
        record["reasons"] = finding.reasons
        return record | {"index": index}
    worst = max(finding.results, key=lambda result: severity(result.code))
    record |= _chance_and_situation(finding.likeliest)
    record["code_direction"] = worst.situation.direction
    record["code_sense"] = worst.situation.sense
    record |= worst.code.facts()
    record["code_reasons"] = code_reasons(worst.code, record["member"])
    if isinstance(finding.owner, Span):
        record["length"] = finding.owner.length
    return record | {"index": index}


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
                    "code_reasons": code_reasons(result.code, _named(finding.owner)["member"]),
                    "unsolved": result.unsolved,
                }
            )
    return records


def not_checked_records(frame: Frame, checks: Sequence[Json]) -> list[Json]:
    """Return a record, with reasons, for everything in a frame that could not be checked.

    First come those of the stored `checks` whose status is "not_checked", and then the joints that
    could not be formed from the member table.
    """
    keys = (
        "name",
        "storey",
        "member",
        "over",
        "check",
        "provisional",
        "reasons",
        "secondary",
        "index",
    )
    records = []
    for check in checks:
        if check["status"] == "not_checked":
            records.append({key: check[key] for key in keys})
    for joint in dict.fromkeys(unformed_joints(frame)):
        known = {"name": joint.name, "storey": joint.storey, "member": "joint", "secondary": False}
        records.append(dict.fromkeys(keys) | known | {"reasons": [joint.reason]})
    return records


def _storey_record(storey: StoreyFinding) -> stored.Storey:
    """Return the stored record of a storey's sway mechanism.

    Each probability, and alpha, is the worst among all the directions and senses of sway.
    """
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


def broken_rule_records(
    breaches: Sequence[Breach], findings: Sequence[Finding], first_rows: Mapping[Piece, int]
) -> list[stored.BrokenRule]:
    """Return a record of each rule of detailing that is broken, the gravest first.

    `findings` must be in the order of the summary's `checks`. `first_rows` has the number of each
    member's first row in the table.
    """
    checks_of = defaultdict(list)
    for index, finding in enumerate(findings):
        if isinstance(finding.owner, Span):
            for piece in finding.owner.pieces:
                checks_of[piece].append(index)

    rules = []
    for of_one_rule in by_rule(breaches):
        members: dict[Piece, stored.RuleBreaker] = {}
        for piece, sentence, _ in of_one_rule:
            if piece not in members:
                members[piece] = stored.RuleBreaker(
                    name=piece.name,
                    storey=piece.storey,
                    member=piece.kind or None,
                    over=None,
                    row=first_rows[piece],
                    findings=[],
                    checks=checks_of[piece],
                )
            members[piece]["findings"].append(sentence)
        rule = merged([breach.sentence for breach in of_one_rule])
        rules.append(stored.BrokenRule(rule=rule, members=list(members.values())))
    return rules


def outcome_of(
    checker: Checker,
    findings: Sequence[Finding],
    *,
    expected: dict[str, float],
    broken_rules: list[stored.BrokenRule],
) -> stored.Outcome:
    """Return the whole building's results: its failures, its counts, its rules and its storeys.

    `findings` are those of the checker's building in its current state, before or after revision,
    as are the `expected` number of failures of each kind and the `broken_rules`. Checks that are
    waived or incomplete do not count towards the probabilities of any failure.
    """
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
        expected_failures=sum(expected.values()),
        expected_by_check=expected,
        broken_rules=broken_rules,
        counts=counts,
        storeys=[_storey_record(storey) for storey in storey_findings(checker)],
    )


def slabs_record(frame: Frame, assumed_bars: Collection[str]) -> stored.Slabs:
    """Return the counts of the beams that sway bends, and of those among them that have a slab.

    `assumed_bars` has the labels of the pieces whose slabs' bars are assumed.
    """
    beams = [span for span in frame.spans if span.kind == "beam" and not span.is_secondary]
    beams = [beam for beam in beams if not beam.problem]
    with_slab = assumed = 0
    for beam in beams:
        sections = [end.section for end in beam.ends if end.section]
        if any(section.member.settings.section.has_flange() for section in sections):
            with_slab += 1
            assumed += any(end.piece.label in assumed_bars for end in beam.ends)
    return stored.Slabs(beams=len(beams), with_slab=with_slab, assumed_bars=assumed)


def clauses_of(building: Building, outcome: stored.Outcome) -> dict[str, dict[str, str]]:
    """Return the code clauses behind the building's checks, by kind of check and then by quantity.

    Only the kinds of check that occur in `outcome` are included, in the design code's order.
    """
    clauses = {}
    for name in dict.fromkeys([*building.edition.capacity_rules, *CHECKS]):
        of_check = CHECKS[name].clauses(building.edition)
        if of_check is not None and name in outcome["counts"]:
            clauses[name] = dict(of_check)
    return clauses


def proposal_record(
    proposal: Proposal, target: float, indices: Mapping[tuple[str, Span | Joint], int]
) -> stored.Proposal:
    """Return the stored record of a proposed change, with its effects on the checks nearby.

    Each effect's "after" is with *all* the building's proposals applied, not this proposal alone.
    `target` is the probability of failure that decides each status. `indices` has each check's
    place in the summary's `checks`, by its kind and its span or joint.
    """

    def effect_record(effect: Effect) -> stored.Effect:
        """Return one check's probability before and after the proposals, and its new status."""
        return stored.Effect(
            **_named(effect.before.owner),
            check=effect.before.check,
            index=indices[effect.before.check, effect.before.owner],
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


def _lines_of_wall(wall: Span, start: complex, end: complex) -> list[list[complex]]:
    """Return the lines that draw `wall` in plan, as x + iy in mm: one for each of its legs.

    A straight wall, or one with no coordinates, is the one line from `start` to `end`.
    """
    parts = wall.first_piece.straight_parts
    if len(parts) == 1:
        return [[start, end]]
    return [[point.in_plan for point in part.axis] for part in parts]


def plans_of(frame: Frame, findings: Sequence[Finding]) -> list[stored.Plan]:
    """Return the data for drawing the plan of each storey that has members to show.

    Each member and joint has its coordinates in mm, and the indices of its checks in `findings`,
    which must be in the order of the summary's `checks`.
    """
    nodes = nodes_in_plan(frame)
    checks_of = defaultdict(list)
    for index, finding in enumerate(findings):
        checks_of[finding.owner].append(index)

    def drawn(owner: Span | Joint, points: list[complex]) -> stored.PlanItem:
        """Return the plan's entry for a span or a joint. `points` are its positions, as x + iy."""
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
            plan["walls"] += [drawn(span, line) for line in _lines_of_wall(span, start, end)]
        elif span.is_secondary:
            plan["secondary"].append(drawn(span, [start, end]))
        else:
            plan["beams"].append(drawn(span, [start, end]))
    for joint in frame.joints:
        column, side = joint.columns[0]
        assert column.nodes
        plans[joint.storey]["joints"].append(drawn(joint, [nodes[column.nodes[side]]]))
    return [plan for plan in plans.values() if plan["beams"] or plan["columns"] or plan["walls"]]
