"""A member as the rules for shear see it: as drawn, and as it is built in each sample."""

import math
from typing import NamedTuple

from rcrisk.arrays import Real, where
from rcrisk.codes.capacity import RULES
from rcrisk.codes.capacity.rules import JointPanel, Rules, WallWeb, Web
from rcrisk.geometry.layout import SIDE
from rcrisk.geometry.reinforcement import Group
from rcrisk.geometry.shapes.wall import BOUNDARY, Wall
from rcrisk.keys.blocks import KeyProblem
from rcrisk.mechanics.model import Values
from rcrisk.members.design_strength import beam_ratios, counted_bars
from rcrisk.members.member import Member

_ROUND_DEPTH = 0.8  # a circle's d over its diameter
_SQUARE = math.sqrt(math.pi) / 2  # the side of a square with a circle's area, over its diameter
# The variables that a strength in shear may rest on.
AS_BUILT = (
    *("f_c", "f_y", "f_yw", "bar_area", "width", "height", "diameter", "cover"),
    *("hoop_spacing", "axial"),
)


def rules_of(member: Member, check: str) -> Rules:
    """Its code's, with their factors. Raises KeyProblem if the code has no such check here."""
    code = member.settings.code
    if check not in RULES[code.name].clauses:
        others = [name for name, rules in RULES.items() if check in rules.clauses]
        advice = f"has no rule for {check} in rcrisk, and none is borrowed from another code."
        raise KeyProblem("code.name", f"{code.name} {advice} Use {' or '.join(others)}.")
    return RULES[code.name](code.gamma_c, code.gamma_s, True)


class Drawn(NamedTuple):
    """The nominal values of AS_BUILT, and which way the member is bent."""

    nominal: dict[str, Real]
    turned: Real  # 1 if its height lies across the shear

    @staticmethod
    def of(member: Member) -> "Drawn":
        nominal, settings = member.model.nominal, member.settings
        turned = settings.load.inclined and not settings.section.circular
        return Drawn({name: nominal.get(name, 1.0) for name in AS_BUILT}, float(turned))

    def ratio(self, x: Values, name: str) -> Real:
        return x[name] / self.nominal[name] if name in x else 1.0

    def change(self, x: Values, name: str) -> Real:
        return x[name] - self.nominal[name] if name in x else 0.0

    def growth(self, x: Values) -> tuple[Real, Real]:
        """Across the shear, and along it."""
        width, height, diameter = (self.change(x, n) for n in ("width", "height", "diameter"))
        swap = self.turned * (height - width)
        return width + swap + diameter, height - swap + diameter

    def web(self, web: Web, x: Values) -> Web:
        (wider, deeper), cover = self.growth(x), self.change(x, "cover")
        b_w, h, z = web.b_w + wider, web.h + deeper, web.z + deeper - 2 * cover
        d = web.d + where(web.circular > 0, _ROUND_DEPTH * deeper, deeper - cover)
        scale = where(web.circular > 0, (z / web.z) ** 2, b_w * d / (web.b_w * web.d))
        return web._replace(
            b_w=b_w,
            h=h,
            d=d,
            z=z,
            A_c=web.A_c * b_w * h / (web.b_w * web.h),
            A_web=web.A_web * scale,
            A_s=web.A_s * self.ratio(x, "bar_area"),
            stirrups=web.stirrups / self.ratio(x, "hoop_spacing"),
            f_c=x.get("f_c", web.f_c),
            f_yw=x.get("f_yw", web.f_yw),
            axial=x.get("axial", web.axial),
        )

    def panel(self, panel: JointPanel, x: Values) -> JointPanel:
        """Of the column below a joint. Its load moves the panel's by as much."""
        wider, deeper = self.growth(x)
        return panel._replace(
            b_c=panel.b_c + wider,
            h_c=panel.h_c + deeper,
            h_jc=panel.h_jc + deeper - 2 * self.change(x, "cover"),
            # A beam as wide as the column is cast in one form with it.
            b_w=panel.b_w + where(panel.b_w >= panel.b_c, wider, 0.0),
            f_c=x.get("f_c", panel.f_c),
            axial=panel.axial + self.change(x, "axial"),
        )

    def wall(self, wall: WallWeb, x: Values) -> WallWeb:
        """Its horizontal bars vary as its hoops do, or else as its other bars do."""
        thicker, longer = self.growth(x)
        return wall._replace(
            l_w=wall.l_w + longer,
            b_w=wall.b_w + thicker,
            d=wall.d + longer,
            rho_h=wall.rho_h * wall.b_w / (wall.b_w + thicker),
            f_c=x.get("f_c", wall.f_c),
            f_yw=wall.f_yw * self.ratio(x, "f_yw" if "f_yw" in x else "f_y"),
        )


def _depths(member: Member) -> tuple[float, float, float, float]:
    """b_w, h, d and z. Where the two faces differ, d is the lesser."""
    layout, shape, load = member.layout, member.settings.section, member.settings.load
    if shape.free_form or shape.kind == "wall":
        advice = "a strength in shear needs a web and its hoops. Use rectangle, tee or circle."
        raise KeyProblem("section.shape", advice)
    if shape.circular:
        size = layout.height
        return size, size, _ROUND_DEPTH * size, size - 2 * shape.cover
    if load.direction % 90:
        raise KeyProblem("load.angle", "shear is checked along a side. Give 0, 90, 180 or 270.")
    if load.inclined:
        reach = max(abs(x) for row in layout.web if row.area for x in row.xs)
        return layout.height, layout.width, layout.width / 2 + reach - abs(layout.shift), 2 * reach
    faces = [beam_ratios(layout, hogging) for hogging in (True, False)]
    if None in faces:
        advice = "a member with two hinges needs both top and bottom bars. Add them."
        raise KeyProblem("section.bars", advice)
    depths = [face.effective_depth for face in faces if face]
    return layout.width, layout.height, min(depths), sum(depths) - layout.height


def web_of(member: Member) -> Web:
    """In the plane in which it is bent, at its nominal strengths. Raises KeyProblem."""
    settings, nominal = member.settings, member.model.nominal
    shape, (b_w, h, d, z), stirrups = settings.section, _depths(member), 0.0
    if hoops := shape.ties:
        legs = hoops.legs_horizontal if settings.load.inclined else hoops.legs_vertical
        legs = math.pi / 2 if shape.circular else legs
        stirrups = legs * math.pi / 4 * hoops.diameter**2 / nominal["hoop_spacing"]
    core = math.pi / 4 * (z - 2 * shape.hoop_diameter) ** 2
    areas = (shape.gross_area, core) if shape.circular else (b_w * h, b_w * d)
    steel = sum(row.area for row in member.layout.web)
    strengths = nominal["f_c"], settings.steel.f_yw, nominal["axial"]
    return Web(b_w, h, d, z, *areas, steel, stirrups, *strengths, float(shape.circular))


def axial_ratio(member: Member) -> float:
    """N / (A_c f_ck)."""
    settings = member.settings
    return 1e3 * settings.load.axial / (settings.section.gross_area * settings.concrete.f_ck)


def beam_moment_in_joint(beam: Member, M_r: float, rules: Rules) -> float:
    """With all its slab, if the code counts that and no effective width is given."""
    counts = rules.slab_counts_in_joint and not beam.settings.code.flange_width
    return (counts and beam.M_r_flanged) or M_r


def yield_force(beam: Member) -> float:
    """A_s f_yk in kN, of the face in tension, with the slab's bars that its M_r counts."""
    settings, layout = beam.settings, beam.layout
    rows = counted_bars(layout, settings.code.flange_width or 0.0)
    sign = -1 if settings.load.hogging else 1
    stretched = (r for r in rows if r.part != SIDE and sign * (r.depth - layout.height / 2) > 0)
    return sum(row.area * (row.steel or settings.steel).f_yk for row in stretched) / 1e3


def confines(b_w: float, face: float) -> bool:
    """Whether a beam is wide enough to confine the face of a joint that it meets."""
    return b_w >= 0.75 * face - 1e-6


def panel_of(
    column: Member, b_w: float, eccentricity: float, interior: bool, continuous: bool, across: bool
) -> JointPanel:
    """A circle counts as a square of its area. Raises KeyProblem."""
    (b_c, h_c, _, z), shape = _depths(column), column.settings.section
    if shape.circular:
        b_c = h_c = _SQUARE * h_c
        z = h_c - 2 * column.layout.edge(max(row.diameter for row in column.layout.rows))
    if eccentricity >= b_c / 2:
        advice = f"puts the beams' axis outside the column, which is {b_c:.0f} mm wide. Lessen it."
        raise KeyProblem("eccentricity", advice)
    own = column.model.nominal["f_c"], column.model.nominal["axial"]
    conditions = interior, continuous, across, confines(b_w, b_c)
    return JointPanel(b_c, h_c, z, b_w, eccentricity, *own, *map(float, conditions))


def wall_of(member: Member, horizontal: Group, height: float) -> WallWeb:
    """`horizontal` has a spacing in each of two curtains, or a ratio. Raises KeyProblem."""
    shape, settings = member.settings.section, member.settings
    if not isinstance(shape, Wall):
        raise KeyProblem("section.shape", "wall_shear is for a straight wall. Use `shape: wall`.")
    if settings.load.inclined:
        raise KeyProblem("load.angle", "a wall's shear is checked in its plane. Remove it.")
    d = shape.length - min(row.depth for row in member.layout.of(BOUNDARY)) / 2
    d -= max(row.depth for row in member.layout.of(BOUNDARY) if not row.position) / 2
    spaced = horizontal.spacing and 2 * horizontal.bar_area / (horizontal.spacing * shape.thickness)
    f_yw = horizontal.steel.f_yk if horizontal.steel else settings.steel.f_yw
    ratio = spaced or horizontal.ratio
    return WallWeb(shape.length, shape.thickness, d, ratio, settings.concrete.f_ck, f_yw, height)
