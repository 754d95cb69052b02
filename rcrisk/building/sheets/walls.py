"""The sheet of one storey of a wall in shear."""

from collections.abc import Iterator

from rcrisk.base.arrays import maximum, minimum
from rcrisk.base.language import say
from rcrisk.base.working import PI, Working, step
from rcrisk.building.building import Building
from rcrisk.building.sections import LoadedSection
from rcrisk.building.sheets.inputs import Inputs
from rcrisk.building.sheets.records import (
    Calculation,
    CodeWorking,
    FromTable,
    Origin,
    RealWorking,
)
from rcrisk.building.sheets.sampled import Means, strength_note
from rcrisk.building.wall_sways import WallSway
from rcrisk.checks import wall_shear
from rcrisk.checks.wall_envelope import Envelope
from rcrisk.checks.wall_shear import WallBase
from rcrisk.codes import wall_strength
from rcrisk.codes.quantities import AnalysedShears, HigherModes, WallSystem, WallWeb

# The symbols of the fields of a `WallWeb`, and of a `RealWall`, for the real strength.
_REAL_WEB = {
    "l_w": "l_w",
    "b_w": "b_w",
    "d": "d",
    "rho_h": "ρ_h",
    "f_c": "f_c",
    "f_yw": "f_yw",
    "H_w": "H_w",
    "axial": "N",
}
_REAL_WALL = {
    "A_g": "A_c",
    "A_flange": "A_fl",
    "A_s": "A_s,tot",
    "A_s_end": "A_s,end",
    "f_y": "f_y",
}


def _force(inputs: Inputs, symbol: str, value: float, section: LoadedSection) -> float:
    """Return a force from the analysis, whose column of the table is what `symbol` starts with."""
    column = symbol.partition(",")[0]
    if section.angle % 180 == 90:
        column += "_width"
    origin = FromTable(section.end, column, say("from the table's other forces"))
    return inputs.given(symbol, value, origin)


def _analysis(inputs: Inputs, sway: WallSway) -> AnalysedShears:
    """Return a storey's shears from the analysis."""
    shears = sway.forces.analysis
    return shears._replace(
        V_d=_force(inputs, "V_d", shears.combined, sway.section),
        V_E=shears.V_E and _force(inputs, "V_E", shears.V_E, sway.section),
        D=shears.D and inputs.given("D", shears.D, say("config")),
    )


def _wall_height(inputs: Inputs, sway: WallSway) -> float:
    """Return the height H_w of the whole wall, in mm."""
    origin = FromTable(sway.design_base.end, "wall_height", say("its storeys from the base up"))
    return inputs.given("H_w", sway.base.web.H_w, origin)


def _envelope(inputs: Inputs, sway: WallSway, envelope: Envelope) -> float:
    """Return the least shear in kN that an `envelope` allows in a storey."""
    return Envelope(
        foot=inputs.given("z_foot", envelope.foot, say("its storeys from the base up")),
        wall_height=_wall_height(inputs, sway),
        V_base=inputs.given("V_base", envelope.V_base, say("as here, for the base")),
        V_knee=inputs.given("V_knee", envelope.V_knee, say("as here, for the storey at H_w / 3")),
    ).shear


def _size(section: LoadedSection, column: str) -> Origin:
    """Return the origin of a wall's length or thickness, a straight wall's `column`."""
    return say("from the outline") if section.end.piece.legs else FromTable(section.end, column)


def _web(inputs: Inputs, sway: WallSway) -> WallWeb:
    """Return the sizes, horizontal bars, strengths and load of a storey's web."""
    web, section, bars = sway.drawn.web, sway.section, sway.bars
    l_w = inputs.given("l_w", web.l_w, _size(section, "height"))
    b_w = inputs.given("b_w", web.b_w, _size(section, "width"))
    typed = FromTable(section.end, "horizontal_bars")
    assert bars.spacing
    curtains = round(web.rho_h * bars.spacing * web.b_w / bars.bar_area)
    area = inputs.given("n_cur", curtains, say("two in each web")) * PI
    area *= inputs.given("Ø_h", bars.diameter, typed) ** 2 / 4
    f_ck, f_ywk = inputs.materials(section, web.f_c, web.f_yw)
    return web._replace(
        l_w=l_w,
        b_w=b_w,
        d=inputs.given("d", web.d, say("from the cover and bars")),
        rho_h=step("ρ_h", area / (inputs.given("s", bars.spacing, typed) * b_w)),
        f_c=f_ck,
        f_yw=f_ywk,
        H_w=_wall_height(inputs, sway),
        axial=inputs.axial(section),
    )


def _system(inputs: Inputs, system: WallSystem) -> WallSystem:
    """Return the numbers of the structural system by which a code amplifies a wall's shear."""
    ratio = system.spectral_ratio
    return system._replace(
        q=system.q and inputs.given("q", system.q, say("config")),
        spectral_ratio=ratio and inputs.given("r_S", ratio, say("config")),
    )


def _notes(sway: WallSway) -> Iterator[str]:
    """Yield sentences on where a wall hinges, and on its structural system."""
    yield say("The wall hinges at {}.", sway.design_base.end.piece.label)
    if sway.system.coupled:
        yield say("It is a coupled wall.")
    if sway.system.walls_alone:
        yield say("Walls take the whole earthquake load.")


def code_working(building: Building, sway: WallSway) -> CodeWorking:
    """Return the calculation of the code's check of one storey of a wall, in one sway."""
    with Working() as working:
        inputs = Inputs(building, working)
        rules = inputs.rules(building.rules(building.edition.wall_shear))
        web = _web(inputs, sway)
        l_w = web.l_w
        if sway.base.web.l_w != l_w:
            l_w = inputs.given("l_w,base", sway.base.web.l_w, _size(sway.design_base, "height"))
        base = WallBase(
            web=web._replace(l_w=l_w),
            M_r=inputs.M_r(sway.design_base),
            code_factor=inputs.code_factor(sway.design_base),
            M_d=_force(inputs, "M_d,base", sway.base.M_d, sway.design_base),
        )
        envelope, M_d = sway.design_envelope, sway.forces.M_d
        check, _ = wall_shear.shear_check(
            rules,
            web,
            base=base,
            system=_system(inputs, sway.system),
            M_d=_force(inputs, "M_d", M_d, sway.section) if M_d else base.M_d,
            analysis=_analysis(inputs, sway),
            least_V_e=_envelope(inputs, sway, envelope) if envelope else 0.0,
        )
        utilisation = step("u", check.V_e / minimum(check.V_r, check.V_max))
        least_ratio = step("ρ_h,min", rules.least_horizontal_ratio)
        widest = step("s_max", rules.widest_bar_spacing(sway.bars.diameter))
    return CodeWorking(
        situation=sway.situation._replace(axial=None),
        notes=list(_notes(sway)),
        calculation=Calculation.of(working, utilisation, least_ratio, widest),
        utilisation=float(utilisation),
    )


def real_working(building: Building, sway: WallSway) -> RealWorking:
    """Return the samples' means for one storey of a wall, and the sums at those means."""
    as_built, model = sway.as_built(building), building.options.wall_shear_model
    ratio, real_strength = sway.demand_ratio(building), sway.real_strength(building, as_built)
    real_demand = sway.real_demand(building)
    with Working() as working:
        means = Means(building, working)
        means.note_materials(sway.section)
        V_d = _analysis(means, sway).combined
        if sway.real_envelope:
            V_d = maximum(V_d, _envelope(means, sway, sway.real_envelope))
        source = say("config") if building.options.dynamic_factor else building.edition.title
        added = sway.modes.added_term
        modes = HigherModes(
            factor=means.given("ω_v", sway.modes.factor, source),
            added_term=added and means.given("ε_modes", added, source),
        )
        M_d = _force(means, "M_d,base", sway.base.M_d, sway.design_base)
        demand = wall_shear.demand(M_p=means.M_p(sway.real_base), M_d=M_d, V_d=V_d, modes=modes)
        demand = step("V", demand)
        wall = means.record(as_built, _REAL_WALL)._replace(
            web=means.record(as_built.web, _REAL_WEB),
            shear_span=means.given(
                "L_V", as_built.shear_span, say("the base's M / V, or the height above")
            ),
            ductility=means.given(
                "μ",
                as_built.ductility,
                say("see the assumptions; it is 1 above the critical height"),
            ),
        )
        strength = step("V_R", sway.real_strength(building, wall))
        means.note("V", real_demand)
        means.note("V_R", real_strength)
        results = means.shear_estimate(demand, strength, ratio, building.wall_factor)
    notes = [
        say("That load gives the base its largest M_p. The strength is under the storey's least."),
        strength_note(model, wall_strength.CLAUSE),
    ]
    if model == "tests":
        notes += wall_shear.untested_warnings(sway.drawn)
    return RealWorking(
        notes=notes, spreads=means.spreads, at_the_means=Calculation.of(working, *results)
    )
