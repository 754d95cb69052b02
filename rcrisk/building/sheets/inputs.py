"""The inputs that several kinds of sheet share, each given to a `Working` with its origin."""

from typing import TypeVar

from rcrisk.base.language import say
from rcrisk.base.working import PI, Working, step
from rcrisk.building.building import Building
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.records import FromMoment, FromTable, Origin
from rcrisk.codes.capacity_rules import Rules, SafetyFactors
from rcrisk.codes.design_code import ProbableStress
from rcrisk.codes.quantities import AnalysedShears, Web
from rcrisk.frame.pieces import End
from rcrisk.frame.spans import Span
from rcrisk.members.revisions import HoopSet

SomeRules = TypeVar("SomeRules", bound=Rules)


class Inputs:
    """Gives a building's numbers to one `Working`, with their symbols and their origins."""

    def __init__(self, building: Building, working: Working) -> None:
        self.building = building
        self._working = working
        self._numbers: dict[tuple, int] = {}

    def given(self, symbol: str, value: float, origin: Origin) -> float:
        """Return `value` as an input of the calculation."""
        return self._working.given(symbol, value, origin)

    def number_of(self, section: LoadedSection) -> int:
        """Return the number, from 1, by which the sheet's symbols tell `section` from others."""
        key = section.end, section.angle, section.load.axial
        return self._numbers.setdefault(key, len(self._numbers) + 1)

    def of_code(self, symbol: str, value: float, usual: float | None) -> float:
        """Return a factor that is the design code's if it is `usual`, and else the config's."""
        return self.given(
            symbol, value, self.building.edition.title if value == usual else say("config")
        )

    def rules(self, rules: SomeRules) -> SomeRules:
        """Return a check's `rules` with their partial factors as inputs, unless those are 1."""
        edition = self.building.edition
        gamma_c, gamma_s = rules.gamma_c, rules.gamma_s
        if gamma_c != 1:
            gamma_c = self.of_code("γ_c", gamma_c, edition.gamma_c)
        if gamma_s != 1:
            gamma_s = self.of_code("γ_s", gamma_s, edition.gamma_s)
        factors = SafetyFactors(gamma_c, gamma_s, reduces_strength=rules.reduces_strength)
        return type(rules)(factors)

    def M_r(self, section: LoadedSection) -> float:
        """Return the design moment of `section` in kNm."""
        return self.given(f"M_r{self.number_of(section)}", section.M_r, FromMoment(section))

    def code_factor(self, section: LoadedSection) -> float:
        """Return the M_p / M_r that the code, or the config, assumes for `section`."""
        if self._probable_stress(section):
            return self.probable(section) / self.M_r(section)
        usual = section.member.factor if section.member.given.code.factor is None else None
        return self.of_code(
            f"γ_Rd,{section.end.piece.kind[0]}", section.member.factor or 0.0, usual
        )

    def _probable_stress(self, section: LoadedSection) -> float | None:
        """Return the factor on f_y with which the code finds a section's M_p, if it has one."""
        overstrength = self.building.edition.overstrength
        if isinstance(overstrength, ProbableStress) and section.member.given.code.factor is None:
            return overstrength.multiple
        return None

    def probable(self, section: LoadedSection) -> float:
        """Return the code's estimate of the peak moment of `section`, in kNm."""
        symbol = f"M_pr{self.number_of(section)}"
        multiple = self._probable_stress(section)
        if multiple:
            return self.given(symbol, section.probable, FromMoment(section, multiple))
        return step(symbol, self.code_factor(section) * self.M_r(section))

    def axial(self, section: LoadedSection, symbol: str = "N") -> float:
        """Return the axial load on `section` in kN, positive in compression."""
        origin = FromTable(section.end, "axial", say("blank, so 0"), section.load)
        return self.given(symbol, section.member.settings.load.axial, origin)

    def clear_length(self, span: Span, symbol: str = "l_n") -> float:
        """Return the clear length of a beam or a column in mm."""
        origin: Origin = say("between the faces of the joints")
        if span.length == span.first_piece.length:
            origin = FromTable(span.ends[0], "length")
        elif len(span.pieces) > 1:
            origin = say("the sum of its pieces")
        return self.given(symbol, span.length, origin)

    def analysed_shears(self, end: End, shears: AnalysedShears) -> AnalysedShears:
        """Return the `shears` at a member's `end` from the designer's analysis, in kN."""
        if shears.gravity:
            origin = FromTable(end, "gravity_shear", say("building.gravity_load × l_n / 2"))
            shears = shears._replace(gravity=self.given("V_g", shears.gravity, origin))
        if shears.V_E is not None:
            shears = shears._replace(V_E=self.given("V_E", shears.V_E, FromTable(end, "V_E")))
        if shears.V_d is not None:
            shears = shears._replace(V_d=self.given("V_d", shears.V_d, FromTable(end, "V_d")))
        if shears.D is not None:
            shears = shears._replace(D=self.given("D", shears.D, say("config")))
        return shears

    def sides(self, section: LoadedSection) -> tuple[FromTable, FromTable]:
        """Return the origins of a section's sizes across its plane of bending, and in it."""
        names = ("width", "height")
        if section.member.settings.section.circular:
            names = ("diameter", "diameter")
        elif section.member.settings.load.inclined:
            names = ("height", "width")
        return FromTable(section.end, names[0]), FromTable(section.end, names[1])

    def materials(self, section: LoadedSection, f_ck: float, f_ywk: float) -> tuple[float, float]:
        """Return the specified strengths in MPa of a section's concrete and of its shear steel."""
        return (
            self.given("f_ck", f_ck, FromTable(section.end, "f_c")),
            self.given("f_ywk", f_ywk, FromTable(section.end, "f_yw")),
        )

    def _stirrups(self, section: LoadedSection) -> float:
        """Return a section's A_sw / s in mm²/mm. A round hoop counts as π / 2 legs."""
        hoops, end = HoopSet.of(section.member), section.end
        legs = PI / 2
        if not hoops.is_circular:
            is_along_width = section.member.settings.load.inclined
            column = "legs_horizontal" if is_along_width else "legs_vertical"
            legs = self.given("n_legs", getattr(hoops, column), FromTable(end, column))
        diameter = self.given("Ø_w", hoops.diameter, FromTable(end, "hoop_diameter"))
        spacing = self.given("s", hoops.spacing, FromTable(end, "hoop_spacing"))
        return step("a_sw", legs * PI * diameter**2 / 4 / spacing)

    def web(self, section: LoadedSection) -> Web:
        """Return the sizes, stirrups, strengths and load that a code's shear strength takes."""
        web = section.web
        f_ck, f_ywk = self.materials(section, web.f_c, web.f_yw)
        across, along = self.sides(section)
        b_w = self.given("b_w", web.b_w, across)
        h = self.given("h", web.h, along)
        depth_from = say("0.8 of the diameter") if web.circular else say("from the cover and bars")
        return web._replace(
            b_w=b_w,
            h=h,
            d=self.given("d", web.d, depth_from),
            A_c=self.given("A_c", web.A_c, say("from the outline"))
            if web.circular
            else step("A_c", b_w * h),
            stirrups=self._stirrups(section),
            f_c=f_ck,
            f_yw=f_ywk,
            axial=self.axial(section),
        )
