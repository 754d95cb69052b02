"""The tension and compression steel that a beam needs for a design moment, to TS 500.

Lengths are in mm, areas in mm² and moments in kNm. A steel ratio is an area over b_w d. The
equations are in `codes/ts500.py`.
"""

import math
from typing import NamedTuple

from rcrisk.base.errors import InputError
from rcrisk.base.keys import quantities
from rcrisk.base.language import say
from rcrisk.codes import ts500
from rcrisk.codes.design_code import EDITIONS
from rcrisk.geometry.layout import BOTTOM, TOP
from rcrisk.geometry.shapes.rectangle import Rectangle
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.inputs.config.lookup import setting_at
from rcrisk.members.code_detailing import ratio_limits
from rcrisk.members.member import Member
from rcrisk.reporting.summaries.section import DesignSummary
from rcrisk.studies.result import Result, keeps_its_inputs, make_result
from rcrisk.studies.shared.description import describe

# The choices of `singly_up_to`: the steel ratio beyond which compression steel is added.
SINGLY_LIMITS = ("deflection", "maximum")
_DEFAULT_DIAMETER = 20.0  # of the bars of a face for which the config gives none
_FEWEST_BARS = 2  # on a face that has any
# The tension steel is raised by this share, so that rounding cannot leave M_r short of the moment.
_ROUNDING = 1e-9
_LAYOUT_FACES = {"top": TOP, "bottom": BOTTOM}


class _Face(NamedTuple):
    """The top or the bottom face of the beam that is being designed, with its size of bar."""

    name: str  # "top" or "bottom"
    diameter: float  # mm, of the bars that the design will place on this face
    has_bars: bool  # whether the config already gives bars on this face


class _Beam(NamedTuple):
    """The inputs of a beam's flexural design that do not depend on its areas of steel."""

    tension: _Face
    compression: _Face
    member: Member  # with a placeholder area of 1 mm² on each face
    d: float  # mm, from the compression face to the centres of the tension bars
    d_prime: float  # mm, from the compression face to the centres of the compression bars
    f_yd: float  # MPa
    limits: ts500.RatioLimits
    deflection_ratio: float  # the limit on rho - rho' for deflection, 0.235 f_cd / f_yd


@keeps_its_inputs
def design(
    config: Source,
    moment: float | str,
    *,
    singly_up_to: str = "deflection",
    keep_compression: bool = False,
) -> Result:
    """Find the tension and compression steel that a beam needs for `moment`, in kNm, to TS 500.

    `config` is a path, a mapping or a loaded config. Its bars give only their diameters, unless
    `keep_compression` counts its compression bars as present. `singly_up_to` names the steel ratio
    beyond which compression steel is added: "deflection" is 0.235 f_cd / f_yd, and "maximum" is TS
    500's 0.85 rho_b.

    Raise InputError if the member is not a rectangle or a tee without axial load, or if no steel
    can give it the moment.
    """
    config = read_config(config)
    _require_a_designable_beam(config)
    moment = _read_moment(moment)
    if singly_up_to not in SINGLY_LIMITS:
        raise InputError(f"--singly-up-to: use one of {', '.join(SINGLY_LIMITS)}.")

    beam = _beam_of(config)
    kept_area = 0.0
    if keep_compression and beam.compression.has_bars:
        kept_rows = config.member.layout.of(_LAYOUT_FACES[beam.compression.name])
        kept_area = sum(row.area for row in kept_rows)
    steel = _least_steel(beam, moment, singly_up_to, kept_area)
    b_d = beam.member.layout.width * beam.d
    if steel is None or steel.tension + steel.compression > quantities.STEEL_RATIO.high * b_d:
        raise config.error(
            "section",
            f"no amount of steel gives the beam {moment:g} kNm. Check that the moment is in kNm, "
            "or make the beam deeper.",
        )
    A_s = max(steel.tension * (1 + _ROUNDING), beam.limits.minimum * b_d)
    areas = {beam.tension: A_s, beam.compression: steel.compression}
    designed = _with_areas(config, areas)

    warnings = list(designed.member.warnings)
    if A_s > beam.limits.maximum * b_d:
        warnings.append(say("The beam is too small for this moment under TS 500: enlarge it."))
    findings = DesignSummary(
        moment=moment,
        kind="doubly" if steel.compression else "singly",
        A_s=A_s,
        A_s_compression=steel.compression,
        compression_stress=steel.compression_stress if steel.compression else None,
        minimum_governs=A_s > steel.tension * (1 + 2 * _ROUNDING),
        effective_depth=beam.d,
        rho=A_s / b_d,
        rho_compression=steel.compression / b_d,
        ratios=beam.limits._asdict() | {"deflection": beam.deflection_ratio},
        bars={face.name: _whole_bars(area, face.diameter) for face, area in areas.items() if area},
        M_r=designed.member.M_r,
    )
    details = describe(designed)
    details["flags"] = f" --moment {moment:g} --singly-up-to {singly_up_to}"
    if keep_compression:
        details["flags"] += " --keep-compression"
    return make_result("design", designed.resolved(), warnings, findings, details)


def _require_a_designable_beam(config: Config) -> None:
    """Raise InputError if the config has anything that TS 500's beam design equations leave out.

    Examples are an axial load, inclined bending, side bars, and a shape other than a rectangle or a
    tee.
    """
    settings = config.settings
    if settings.section is None:
        raise config.error("section", "missing. Give the beam's width, height and cover.")
    if not isinstance(settings.section, Rectangle):
        raise config.error(
            "section.shape",
            "design takes rectangles and tees. For other shapes, try bars with `rcrisk sweep`.",
        )
    if settings.load.axial:
        raise config.error(
            "load.axial",
            "design is for beams without axial load. `rcrisk section` draws the N-M diagram "
            "of a column.",
        )
    if settings.load.inclined:
        raise config.error("load.angle", "design is for sagging or hogging. Give load.bending.")
    if settings.bars_displace_concrete:
        raise config.error(
            "bars_displace_concrete",
            "TS 500's design equations ignore the concrete that bars displace. Remove this key.",
        )
    if not settings.code.edition.designs_to_ts500:
        usable = [name for name, edition in EDITIONS.items() if edition.designs_to_ts500]
        raise config.error("code.name", f"design follows TS 500. Use {' or '.join(usable)}.")
    if settings.code.flange_width:
        raise config.error("code.flange_width", "design counts the web alone. Remove it.")

    bars = settings.section.bars
    if not bars:
        return
    other_bars = bars.given("side", "layers", "top_second", "bottom_second")
    if other_bars:
        raise config.error(
            f"section.bars.{other_bars[0]}", "design places top and bottom bars only. Remove it."
        )
    for face in bars.given("top", "bottom"):
        if any(group.steel for group in getattr(bars, face)):
            raise config.error(
                f"section.bars.{face}", "design uses one steel. Name it in the `steel` block."
            )


def _read_moment(typed: float | str) -> float:
    """Return the design moment in kNm, from a number or from text that may have a unit."""
    try:
        return quantities.MOMENT.read(typed)
    except ValueError as error:
        raise InputError(
            f"--moment: {error} Give its magnitude; load.bending sets its direction."
        ) from None


def _face(config: Config, name: str) -> _Face:
    """Return the beam's "top" or "bottom" face, with the diameter of bar to design it with.

    That is the largest diameter that the config has on the face, or 20 mm if it has no bars there.
    """
    groups = setting_at(config.settings.section, f"bars.{name}") or []
    diameter = max((group.diameter for group in groups), default=_DEFAULT_DIAMETER)
    return _Face(name=name, diameter=diameter, has_bars=bool(groups))


def _with_areas(config: Config, areas: dict[_Face, float]) -> Config:
    """Return the config with its bars replaced by `areas`, in mm² by face, and with no sweep."""
    bars = {face.name: {"area": area, "diameter": face.diameter} for face, area in areas.items()}
    return config.changed({"section.bars": bars, "sweep": None})


def _beam_of(config: Config) -> _Beam:
    """Return the depths, design strength and limits on steel ratios of the config's beam."""
    if config.settings.load.hogging:
        tension, compression = _face(config, "top"), _face(config, "bottom")
    else:
        tension, compression = _face(config, "bottom"), _face(config, "top")
    member = _with_areas(config, {tension: 1, compression: 1}).member
    layout, settings = member.layout, member.settings
    f_cd = settings.concrete.f_ck / settings.code.gamma_c
    f_yd = float(member.design.f_yd[0])
    return _Beam(
        tension=tension,
        compression=compression,
        member=member,
        d=layout.height - layout.edge(tension.diameter, _LAYOUT_FACES[tension.name]),
        d_prime=layout.edge(compression.diameter, _LAYOUT_FACES[compression.name]),
        f_yd=f_yd,
        limits=ratio_limits(settings),
        deflection_ratio=ts500.deflection_ratio(f_cd, f_yd),
    )


def _least_steel(
    beam: _Beam, moment: float, singly_up_to: str, kept_area: float
) -> ts500.Reinforcement | None:
    """Return the least tension and compression steel for `moment` in kNm, or None if none works.

    `kept_area` is compression steel that is there in any case, in mm². `singly_up_to`, "deflection"
    or "maximum", names the steel ratio beyond which more is added.

    In a shallow beam, compression steel may lie too near the neutral axis to work at the deflection
    ratio. The design is then tried again at the largest ratio that TS 500 allows.
    """
    largest_ratio = min(beam.limits.maximum_net, beam.limits.maximum)
    ratios_to_try = [largest_ratio]
    if singly_up_to == "deflection":
        ratios_to_try = [min(beam.deflection_ratio, largest_ratio), largest_ratio]
    for ratio in ratios_to_try:
        steel = ts500.reinforce(
            moment=1e6 * moment,
            width=beam.member.layout.width,
            depths=(beam.d, beam.d_prime),
            block=beam.member.design.block,
            f_yd=beam.f_yd,
            singly_up_to=ratio,
            compression=kept_area,
            modulus=beam.member.settings.steel.modulus,
        )
        if steel:
            return steel
    return None


def _whole_bars(area: float, diameter: float) -> str:
    """Return the fewest bars of `diameter` mm that give `area` mm², and at least two, as `4x20`."""
    bar_area = math.pi / 4 * diameter**2
    count = max(math.ceil(area / bar_area - _ROUNDING), _FEWEST_BARS)
    return f"{count}x{diameter:g}"
