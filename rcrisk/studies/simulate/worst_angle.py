"""The direction of bending in which a member needs the largest factor, beside the code's."""

from collections.abc import Iterable
from itertools import pairwise

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.geometry.turning import face_angles
from rcrisk.inputs.config.loading import Config
from rcrisk.members.view import View, is_round
from rcrisk.reporting.summaries.simulation import AngleTried
from rcrisk.runtime.machine import Machine
from rcrisk.studies.shared.batch import analyse_members

# Degrees. After the first round, each looks on both sides of the worst few so far.
_STEPS, _FOLLOWED = (10, 2, 0.5), 3
_SAMPLES = 2048


def _need(tried: AngleTried) -> float:
    """Rounded, so that the first of two mirror images is taken."""
    return round((tried["required_factor"] or 0) / (tried["code_factor"] or 1), 6)


def find_worst_angle(
    machine: Machine, config: Config
) -> tuple[Config, list[AngleTried], list[str]]:
    """The config at that angle, what each angle gave, and warnings. All use the same samples."""
    samples = min(config.settings.simulation.samples, _SAMPLES)
    brief = {"simulation.samples": samples, "load.M_x": None, "load.M_y": None}
    trial, found = config.changed(brief), dict[float, AngleTried]()

    def attempt(angles: Iterable[float]) -> None:
        new = sorted({round(angle % 360, 2) for angle in angles} - set(found))
        members = [trial.changed({"load.angle": angle}).member for angle in new]
        for angle, (row, *_) in zip(new, analyse_members(machine, members, True), strict=True):
            found[angle] = AngleTried(
                angle=float(angle),
                M_r=row["M_r"],
                code_factor=row["code_factor"],
                overstrength=row["overstrength"],
                overstrength_mean=row.get("overstrength_mean"),
                required_factor=row.get("required_factor"),
            )

    def ranked() -> list[AngleTried]:
        return sorted(found.values(), key=lambda tried: (-_need(tried), tried["angle"]))

    if not config.member.settings.section.turnable:
        raise config.error("section.shape", "bends in sagging and hogging only, at no other angle.")
    if config.member.settings.section.flange:
        advice = "a slab cannot bend sideways, so a tee has no worst angle. Use a polygon."
        raise config.error("section.shape", advice)
    same_all_round = is_round(config.member.layout)
    faces = face_angles(View.of(config.member.settings, config.member.layout).plan)
    attempt([0] if same_all_round else [*range(0, 360, _STEPS[0]), *faces])
    for wide, step in () if same_all_round else pairwise(_STEPS):
        reach = round(wide / step) - 1
        worst = [tried["angle"] for tried in ranked()[:_FOLLOWED]]
        attempt(angle + side * step for angle in worst for side in range(-reach, reach + 1))
    tried = [found[angle] for angle in sorted(found)]
    blank = [f"{own['angle']:g}" for own in tried if own["required_factor"] is None]
    if len(blank) == len(tried):
        advice = "at no angle has the section both an M_r and an M_p under this load. Lower it."
        raise config.error("load.axial", advice)
    warning = say(
        "At these angles the section has no M_r or no M_p under its load, which may be worse than "
        "any overstrength: {}.",
        listed(blank),
    )
    return config.changed({"load.angle": ranked()[0]["angle"]}), tried, [warning] if blank else []
