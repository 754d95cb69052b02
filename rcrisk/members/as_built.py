"""The sampled sizes and strengths of a web, a joint or a wall, for its real shear strength.

A `sample` has the value of each random variable, by name. Any other variable stays at its nominal
value. The methods work on JAX arrays too. Units are mm, MPa and kN.
"""

from typing import NamedTuple

from rcrisk.base.arrays import Real, where
from rcrisk.codes.joint_strength import RealJoint
from rcrisk.codes.quantities import JointPanel, WallWeb, Web
from rcrisk.codes.wall_strength import RealWall
from rcrisk.mechanics.model import Values
from rcrisk.members.member import Member
from rcrisk.members.web import ROUND_DEPTH

# The variables that a strength in shear may rest on.
_VARIABLES = (
    "f_c",
    "f_y",
    "f_yw",
    "bar_area",
    "width",
    "height",
    "diameter",
    "cover",
    "hoop_spacing",
    "axial",
)


class AsBuilt(NamedTuple):
    """Turns a member's drawn web, joint or wall into the one that is built in a sample.

    It holds the member's nominal values, from which each sample's deviations are measured.
    """

    nominal: dict[str, Real]
    along_width: Real  # 1 if the shear acts along the section's width, and 0 along its height
    # 1 for a free-form section, whose sampled width and height stretch the whole drawing.
    is_stretched: Real = 0.0

    @staticmethod
    def of(member: Member) -> "AsBuilt":
        """Return the nominal values and the direction of shear of `member`.

        A variable that the member does not have, such as a rectangle's diameter, is set to 1, so
        that all members give records of the same structure.
        """
        settings = member.settings
        nominal = {name: member.model.nominal.get(name, 1.0) for name in _VARIABLES}
        along_width = settings.load.inclined and not settings.section.circular
        return AsBuilt(
            nominal=nominal,
            along_width=float(along_width),
            is_stretched=float(settings.section.free_form),
        )

    def _ratio(self, sample: Values, name: str) -> Real:
        """Return the sampled value of the variable `name`, divided by its value as drawn.

        It is 1 for a variable that is not random.
        """
        return sample[name] / self.nominal[name] if name in sample else 1.0

    def _excess(self, sample: Values, name: str) -> Real:
        """Return the variable `name` in `sample` less its nominal value, or 0 if not random."""
        return sample[name] - self.nominal[name] if name in sample else 0.0

    def _growth(self, sample: Values) -> tuple[Real, Real]:
        """Return how much larger than drawn a sample is, in mm: across the shear, and along it."""
        width = self._excess(sample, "width")
        height = self._excess(sample, "height")
        diameter = self._excess(sample, "diameter")
        # This swaps the width's and the height's growth if the shear is along the width.
        swap = self.along_width * (height - width)
        return width + swap + diameter, height - swap + diameter

    def web(self, drawn: Web, sample: Values) -> Web:
        """Return a beam's or a column's `drawn` web with the sample's sizes, strengths and load."""
        wider, deeper = self._growth(sample)
        more_cover = self._excess(sample, "cover")
        is_circular = drawn.circular > 0
        b_w = drawn.b_w + wider
        h = drawn.h + deeper
        z = drawn.z + deeper - 2 * more_cover
        d = drawn.d + where(is_circular, ROUND_DEPTH * deeper, deeper - more_cover)
        # A rectangle's z is 0 if its bars lie in one line, but only a circle's is divided by.
        hoop_growth = z / where(is_circular, drawn.z, 1.0)
        web_growth = where(is_circular, hoop_growth**2, b_w * d / (drawn.b_w * drawn.d))
        return drawn._replace(
            b_w=b_w,
            h=h,
            d=d,
            z=z,
            A_c=drawn.A_c * b_w * h / (drawn.b_w * drawn.h),
            A_web=drawn.A_web * web_growth,
            A_s=drawn.A_s * self._ratio(sample, "bar_area"),
            stirrups=drawn.stirrups / self._ratio(sample, "hoop_spacing"),
            f_c=sample.get("f_c", drawn.f_c),
            f_yw=sample.get("f_yw", drawn.f_yw),
            axial=sample.get("axial", drawn.axial),
        )

    def panel(self, drawn: JointPanel, sample: Values) -> JointPanel:
        """Return the `drawn` joint with the sizes and concrete of a `sample` of the column below.

        The joint's axial load deviates from its nominal value by as much as that column's does.
        """
        wider, deeper = self._growth(sample)
        return drawn._replace(
            b_c=drawn.b_c + wider,
            h_c=drawn.h_c + deeper,
            h_jc=drawn.h_jc + deeper - 2 * self._excess(sample, "cover"),
            # A beam that is as wide as the column is cast in one form with it.
            b_w=drawn.b_w + where(drawn.b_w >= drawn.b_c, wider, 0.0),
            f_c=sample.get("f_c", drawn.f_c),
            axial=drawn.axial + self._excess(sample, "axial"),
        )

    def joint(self, drawn: RealJoint, sample: Values) -> RealJoint:
        """Return the `drawn` joint with the sizes and strengths of a `sample` of the column below.

        The beams' depth and the spacing of the joint's hoops stay as drawn.
        """
        return drawn._replace(
            panel=self.panel(drawn.panel, sample), f_yw=sample.get("f_yw", drawn.f_yw)
        )

    def wall(self, drawn: WallWeb, sample: Values) -> WallWeb:
        """Return the `drawn` wall with the sample's length, thickness, strengths and load.

        The yield stress of its horizontal bars is scaled as the hoops' f_yw is, if that is random,
        and otherwise as the vertical bars' f_y is.
        """
        wider, longer = self._growth(sample)
        overall = where(self.along_width > 0, self.nominal["height"], self.nominal["width"])
        thicker = wider * where(self.is_stretched > 0, drawn.b_w / overall, 1.0)
        steel = "f_yw" if "f_yw" in sample else "f_y"
        return drawn._replace(
            l_w=drawn.l_w + longer,
            b_w=drawn.b_w + thicker,
            d=drawn.d + longer,
            rho_h=drawn.rho_h * drawn.b_w / (drawn.b_w + thicker),
            f_c=sample.get("f_c", drawn.f_c),
            f_yw=drawn.f_yw * self._ratio(sample, steel),
            axial=sample.get("axial", drawn.axial),
        )

    def real_wall(self, drawn: RealWall, sample: Values) -> RealWall:
        """Return the `drawn` wall with the sample's sizes, bars, strengths and load.

        Its flanges grow in proportion to its web.
        """
        web = self.wall(drawn.web, sample)
        growth = web.b_w * web.l_w / (drawn.web.b_w * drawn.web.l_w)
        bar_area = self._ratio(sample, "bar_area")
        return drawn._replace(
            web=web,
            A_g=drawn.A_g * growth,
            A_flange=drawn.A_flange * growth,
            A_s=drawn.A_s * bar_area,
            A_s_end=drawn.A_s_end * bar_area,
            f_y=drawn.f_y * self._ratio(sample, "f_y"),
        )
