"""The search for the direction of bending with the largest ratio of required factor to code factor.

Each angle gets a short simulation, and all use the same samples. The first round covers the whole
circle, and also bends the section square to each of its faces. Each later round takes finer steps
on both sides of the worst few angles so far.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from rcrisk.base.errors import listed
from rcrisk.base.language import say
from rcrisk.geometry.turning import face_angles
from rcrisk.inputs.config.loading import Config
from rcrisk.members.view import View, is_round
from rcrisk.reporting.summaries.simulation import AngleTried
from rcrisk.runtime.machine import Machine
from rcrisk.studies.shared.batch import analyse_members

_STEPS = (10, 2, 0.5)  # degrees, for each round
_ANGLES_FOLLOWED = 3  # the number of worst angles around which the next round searches
_MOST_SAMPLES = 2048  # at each angle


class AngleSearch(NamedTuple):
    """The outcome of the search for a member's worst direction of bending."""

    config: Config  # with `load.angle` set to the worst angle
    angles: list[AngleTried]  # the results at every angle that was tried, in rising order
    warnings: list[str]


class _Trials:
    """Short simulations of one member at different angles of bending, cached by the angle."""

    def __init__(self, machine: Machine, config: Config) -> None:
        """Copy the config for the trials, with at most 2,048 samples and no moment demand."""
        samples = min(config.settings.simulation.samples, _MOST_SAMPLES)
        self._machine = machine
        self._config = config.changed(
            {"simulation.samples": samples, "load.M_x": None, "load.M_y": None}
        )
        self.by_angle: dict[float, AngleTried] = {}

    def run(self, angles: Iterable[float]) -> None:
        """Simulate the member at each new angle, in degrees, and add the results to `by_angle`."""
        wanted = {round(angle % 360, 2) for angle in angles}
        new_angles = sorted(wanted - set(self.by_angle))
        members = [self._config.changed({"load.angle": angle}).member for angle in new_angles]
        results = analyse_members(self._machine, members, simulated=True)
        for angle, result in zip(new_angles, results, strict=True):
            self.by_angle[angle] = AngleTried(
                angle=float(angle),
                M_r=result.row["M_r"],
                code_factor=result.row["code_factor"],
                overstrength=result.row["overstrength"],
                overstrength_mean=result.row.get("overstrength_mean"),
                required_factor=result.row.get("required_factor"),
            )

    def worst_first(self) -> list[float]:
        """Return the angles tried so far, in falling order of required factor / code factor."""
        trials = sorted(self.by_angle.values(), key=_rank)
        return [trial["angle"] for trial in trials]


def _rank(trial: AngleTried) -> tuple[float, float]:
    """Return a sort key that puts the angle with the largest required / code factor first.

    The ratio is rounded, so that two mirror-image angles tie and the smaller of them comes first.
    """
    factor_ratio = (trial["required_factor"] or 0) / (trial["code_factor"] or 1)
    return -round(factor_ratio, 6), trial["angle"]


def find_worst_angle(machine: Machine, config: Config) -> AngleSearch:
    """Search for the angle of bending with the largest ratio of the required factor to the code's.

    Raise InputError if the shape cannot be bent at an angle, as a tee cannot, or if no angle gives
    both an M_r and an M_p under the axial load.
    """
    trials = _Trials(machine, config)
    member = config.member
    if not member.settings.section.turnable:
        raise config.error("section.shape", "bends in sagging and hogging only, at no other angle.")
    if member.settings.section.flange:
        advice = "a slab cannot bend sideways, so a tee has no worst angle. Use a polygon."
        raise config.error("section.shape", advice)

    if is_round(member.layout):
        trials.run([0])
    else:
        faces = face_angles(View.of(member.settings, member.layout).plan)
        trials.run([*range(0, 360, _STEPS[0]), *faces])
        for last_step, step in pairwise(_STEPS):
            worst_angles = trials.worst_first()[:_ANGLES_FOLLOWED]
            trials.run(_angles_around(worst_angles, step, last_step))

    tried = [trials.by_angle[angle] for angle in sorted(trials.by_angle)]
    without_factor = [f"{trial['angle']:g}" for trial in tried if trial["required_factor"] is None]
    if len(without_factor) == len(tried):
        advice = (
            "under this load there is no angle at which the section has both an M_r and an M_p. "
            "Lower the load."
        )
        raise config.error("load.axial", advice)
    warnings = []
    if without_factor:
        warnings.append(
            say(
                "At these angles the section has no M_r or no M_p under its load, which may be "
                "worse than any overstrength: {}.",
                listed(without_factor),
            )
        )
    at_worst_angle = config.changed({"load.angle": trials.worst_first()[0]})
    return AngleSearch(config=at_worst_angle, angles=tried, warnings=warnings)


def _angles_around(centres: list[float], step: float, last_step: float) -> list[float]:
    """Return the angles for a finer round of the search, `step` degrees apart around each centre.

    They lie less than `last_step`, the previous round's step, from their centre.
    """
    steps_each_side = round(last_step / step) - 1
    angles = []
    for centre in centres:
        for steps in range(-steps_each_side, steps_each_side + 1):
            angles.append(centre + steps * step)
    return angles
