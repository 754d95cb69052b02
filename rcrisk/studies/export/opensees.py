"""A section as a script for OpenSeesPy, in which compression is negative."""

import textwrap
from collections.abc import Iterator, Sequence
from importlib.resources import files
from string import Template
from typing import Any, NamedTuple

import numpy as np

from rcrisk.base.arrays import Real
from rcrisk.materials.concrete.popovics import MAX_R
from rcrisk.materials.steel.menegotto_pinto import R_FALL
from rcrisk.mechanics.cyclic.fibres import Concrete, Layer
from rcrisk.mechanics.cyclic.path import CyclicProblem
from rcrisk.mechanics.model import SectionModel
from rcrisk.mechanics.tabulated import Tabulated
from rcrisk.members.member import Member
from rcrisk.solving.batches import rows
from rcrisk.version import __version__

STRIPS = 300
_STEPS = {False: 400, True: 100}  # on a branch, by whether there are cycles
_FAR = 1.0  # a strain
_DROP = 0.005  # a sudden drop is spread over this share of its strain on either side
_MISFIT = 3e-4  # of a table's straight lines, over its largest stress
_NOTES = {
    False: "The materials are rcrisk's monotonic curves. They unload along those same curves, and "
    "so serve a pushover but not cycles.",
    True: "The materials are OpenSees's own cyclic laws, as near to rcrisk's as they come.",
}


class Material(NamedTuple):
    kind: str
    arguments: tuple[Any, ...]
    lost: float | None = None


def _table(strains: np.ndarray, stresses: np.ndarray) -> Material:
    """Of points with compression positive. It stays level beyond them."""
    import shapely

    strains, first = np.unique(np.r_[0.0, strains].round(10), return_index=True)
    stresses = np.r_[0.0, stresses][first]
    # On so long a strain axis, the distance from a line is that of the stress.
    scale = np.array([1e-6, np.abs(stresses).max()])
    line = shapely.simplify(shapely.LineString(np.c_[strains, stresses] / scale), _MISFIT)
    strains, stresses = (shapely.get_coordinates(line) * scale)[::-1].T
    ends = (-_FAR, *-strains, _FAR), (-stresses[0], *-stresses, -stresses[-1])
    return Material("ElasticMultiLinear", (0.0, "-strain", *ends[0], "-stress", *ends[1]))


def _monotonic_concrete(zone: Concrete, strains: np.ndarray, stresses: np.ndarray) -> Material:
    if (curve := zone.envelope.curve).drops:
        before, after = curve.last_strain * (1 - _DROP), curve.last_strain * (1 + _DROP)
        kept = strains < before
        level = np.interp(before, strains, stresses)
        strains, stresses = np.r_[strains[kept], before, after], np.r_[stresses[kept], level, 0.0]
    return _table(strains, stresses)


def _cyclic_concrete(
    model: SectionModel, cover: bool, zone: Concrete, strains: np.ndarray, stresses: np.ndarray
) -> Material:
    """Concrete04 is Popovics's curve, and Concrete01 a parabola and a line."""
    curve, nominal = zone.envelope.curve, model.nominal
    peak = -curve.peak_stress, -curve.peak_strain
    if model.law.has_modulus:
        f = nominal["f_c"] * nominal["strength_factor"]
        f *= nominal["cover_strength_factor"] if cover else 1.0
        modulus = max(model.concrete.stiffness * f**0.5, peak[0] / peak[1] / (1 - 1 / MAX_R))
        # Its cover has no falling line to the last strain, and so goes half way along that.
        return Material(
            "Concrete04", (*peak, -0.9 * curve.last_strain if cover else -_FAR, modulus)
        )
    foot = max(zone.envelope.strain_20 * (1 - 1e-6), 1.001 * curve.peak_strain)
    arguments = *peak, -np.interp(foot, strains, stresses), -foot
    return Material("Concrete01", arguments, -curve.last_strain if curve.drops else None)


def _cyclic_steel(layer: Layer) -> Material:
    f_y, modulus, ratio, isotropic, R0 = layer.law
    return Material(
        "Steel02", (f_y, layer.lag * modulus, ratio, R0, *R_FALL, *(isotropic, 1.0) * 2)
    )


def _parts(
    model: SectionModel, found: Tabulated, cyclic: bool
) -> Iterator[tuple[Material, Real, Real]]:
    """Each zone and each layer of bars: its material, and its fibres' depths and areas."""
    for index, both in enumerate(zip(found.fibres.zones, found.concrete, strict=True)):
        each = [rows(both, i) for i in range(len(both[1][0]))] if both[0].has_rows else [both]
        for zone, points in each:
            yield (
                _cyclic_concrete(model, not index, zone, *points)
                if cyclic
                else _monotonic_concrete(zone, *points),
                zone.strips.depth,
                zone.strips.area,
            )
    for index in range(len(found.fibres.bars.area)):
        layer, (strains, stresses) = rows((found.fibres.bars, found.steel), index)
        material = _cyclic_steel(layer) if cyclic else _table(strains / layer.lag, stresses)
        yield material, np.ravel(layer.depth), np.ravel(layer.area)


def _literal(value: object) -> str:
    if isinstance(value, str | None):
        return ascii(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key!r}: {_literal(own)}" for key, own in value.items()) + "}"
    if isinstance(value, Sequence | np.ndarray) and np.ndim(np.array(value, object)):
        return f"[{', '.join(map(_literal, value))}]"
    number = float(f"{value:.8g}") + 0.0
    return repr(number) if np.isfinite(number) else "None"


def _lines(items: Sequence[str]) -> str:
    return textwrap.fill(
        " ".join(items),
        100,
        initial_indent="    ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )


def script(
    member: Member, problem: CyclicProblem, found: Tabulated, expected: dict[str, Any]
) -> str:
    """`found` is the problem's model, tabulated. With no `cyclic` block it has one reversal."""
    load, cyclic = member.settings.load, member.settings.cyclic is not None
    sense, materials, fibres = -1.0 if load.hogging else 1.0, {}, []  # type: ignore[var-annotated]
    for material, depths, areas in _parts(problem.model, found, cyclic):
        real = np.abs(areas) > 1e-3
        heights = sense * problem.sense * (found.fibres.centroid - depths)
        for y, area in zip(heights[real], areas[real], strict=True):
            kind, arguments, lost = material
            index = materials.setdefault(
                f"({kind!r}, {_literal(arguments)}, {_literal(lost)}),", len(materials)
            )
            fibres.append(f"({index},\0{y:z.3f},\0{area:.7g}),")
    template = Template((files(__package__) / "opensees_script.txt").read_text("utf-8"))
    yield_force = found.fibres.bars.area @ found.fibres.bars.law.f_y
    return template.substitute(
        version=__version__,
        upward=f"towards {load.direction:g} degrees" if load.inclined else "upwards",
        materials_note="\n" + textwrap.fill(_NOTES[cyclic], 100),
        title=_literal(member.settings.title),
        axial=_literal(load.axial),
        sense=sense,
        curvatures=_literal(problem.reversals),
        steps=_STEPS[cyclic],
        expected=_literal(expected),
        materials="\n".join(_lines([material]) for material in materials),
        fibres=_lines(fibres).replace("\0", " "),
        tolerance=f"{1e-5 * yield_force:.2g}",
    )
