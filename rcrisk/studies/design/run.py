"""The tension and compression steel that a beam needs for a design moment, to TS 500."""

import math

from rcrisk.base.errors import InputError
from rcrisk.base.keys import quantities
from rcrisk.base.language import say
from rcrisk.codes import ts500
from rcrisk.codes.design_code import EDITIONS
from rcrisk.geometry.layout import BOTTOM, TOP
from rcrisk.geometry.shapes.rectangle import Rectangle
from rcrisk.inputs.config.loading import Config, Source, read_config
from rcrisk.members.code_detailing import ratio_limits
from rcrisk.reporting.summaries.section import DesignSummary
from rcrisk.studies.result import Result, make_result
from rcrisk.studies.shared.description import describe

DEFAULT_BAR = 20.0
SINGLY_LIMITS = ("deflection", "maximum")


def _check(config: Config) -> None:
    settings, error = config.settings, config.error
    if settings.section is None:
        raise error("section", "missing. Give the beam's width, height and cover.")
    if not isinstance(settings.section, Rectangle):
        raise error(
            "section.shape",
            "design takes rectangles and tees. For other shapes, try bars with `rcrisk sweep`.",
        )
    if settings.load.axial:
        raise error(
            "load.axial",
            "design is for beams without axial load. `rcrisk section` draws the N-M diagram "
            "of a column.",
        )
    if settings.load.inclined:
        raise error("load.angle", "design is for sagging or hogging. Give load.bending.")
    if settings.bars_displace_concrete:
        raise error(
            "bars_displace_concrete", "TS 500's design equations leave that out. Remove it."
        )
    if not settings.code.edition.designs_to_ts500:
        usable = [name for name, edition in EDITIONS.items() if edition.designs_to_ts500]
        raise error("code.name", f"design follows TS 500. Use {' or '.join(usable)}.")
    if settings.code.flange_width:
        raise error("code.flange_width", "design counts the web alone. Remove it.")
    bars = settings.section.bars
    for name in bars.given("side", "layers", "top_second", "bottom_second") if bars else ():
        raise error(f"section.bars.{name}", "design places top and bottom bars only. Remove it.")
    for face in bars.given("top", "bottom") if bars else ():
        if any(group.steel for group in getattr(bars, face)):
            raise error(
                f"section.bars.{face}", "design uses one steel. Name it in the `steel` block."
            )


def design(
    config: Source,
    moment: float | str,
    *,
    singly_up_to: str = "deflection",
    keep_compression: bool = False,
) -> Result:
    """Reinforce a beam for `moment` in kNm. The config's bars give only their diameters.

    Compression steel is added beyond the `deflection` ratio 0.235 f_cd / f_yd, or beyond TS 500's
    `maximum` of 0.85 rho_b. `keep_compression` counts the config's compression bars as present.
    """
    config = read_config(config)
    _check(config)
    try:
        moment = quantities.MOMENT.read(moment)
    except ValueError as error:
        raise InputError(
            f"--moment: {error} Give its size; load.bending sets its direction."
        ) from None
    if singly_up_to not in SINGLY_LIMITS:
        raise InputError(f"--singly-up-to: use one of {', '.join(SINGLY_LIMITS)}.")
    faces = ("top", "bottom") if config.settings.load.hogging else ("bottom", "top")
    drawn = [config.settings.section.at(f"bars.{face}") or [] for face in faces]
    diameters = [max((group.diameter for group in groups), default=DEFAULT_BAR) for groups in drawn]

    def with_areas(*areas: float) -> Config:
        bars = zip(faces, areas, diameters, strict=True)
        return config.changed(
            {"section.bars": {f: {"area": a, "diameter": d} for f, a, d in bars}, "sweep": None}
        )

    trial = with_areas(1, 1).member
    layout, settings = trial.layout, trial.settings
    limits = ratio_limits(settings)._asdict()
    tension, compression = (TOP, BOTTOM) if faces[0] == "top" else (BOTTOM, TOP)
    depths = (
        layout.height - layout.edge(diameters[0], tension),
        layout.edge(diameters[1], compression),
    )
    f_cd, f_yd = settings.concrete.f_ck / settings.code.gamma_c, float(trial.design.f_yd[0])
    limits["deflection"] = ts500.deflection_ratio(f_cd, f_yd)
    present = 0.0
    if keep_compression and drawn[1]:
        present = sum(row.area for row in config.member.layout.of(compression))
    widest = min(limits["maximum_net"], limits["maximum"])
    for ratio in (
        min(limits["deflection"], widest) if singly_up_to == "deflection" else widest,
        widest,
    ):
        steel = ts500.reinforce(
            1e6 * moment,
            layout.width,
            depths,
            trial.design.block,
            f_yd,
            ratio,
            present,
            settings.steel.modulus,
        )
        if steel:
            break
    effective = layout.width * depths[0]
    if steel is None or steel.tension + steel.compression > quantities.STEEL_RATIO.high * effective:
        raise config.error(
            "section",
            f"no steel can give it {moment:g} kNm. Check that the moment is in kNm, or make "
            "the beam deeper.",
        )
    # A part in 1e9 more, so that rounding cannot leave the result short of the moment.
    areas = max(steel.tension * (1 + 1e-9), limits["minimum"] * effective), steel.compression
    result = with_areas(*areas)
    warnings = list(result.member.warnings)
    if areas[0] > limits["maximum"] * effective:
        warnings.append(say("The beam is too small for this moment under TS 500: enlarge it."))
    counts = [
        max(math.ceil(a / (math.pi / 4 * d**2) - 1e-9), 2) if a else 0
        for a, d in zip(areas, diameters, strict=True)
    ]
    findings: DesignSummary = {
        "moment": moment,
        "kind": "doubly" if steel.compression else "singly",
        "A_s": areas[0],
        "A_s_compression": areas[1],
        "compression_stress": steel.compression_stress if steel.compression else None,
        "minimum_governs": areas[0] > steel.tension * (1 + 2e-9),
        "effective_depth": depths[0],
        "rho": areas[0] / effective,
        "rho_compression": areas[1] / effective,
        "ratios": limits,
        "bars": {f: f"{n}x{d:g}" for f, n, d in zip(faces, counts, diameters, strict=True) if n},
        "M_r": result.member.M_r,
    }
    details = describe(result)
    details["flags"] = f" --moment {moment:g} --singly-up-to {singly_up_to}"
    details["flags"] += " --keep-compression" if keep_compression else ""
    return make_result("design", result.resolved(), warnings, findings, details)
