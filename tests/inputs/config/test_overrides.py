"""One member is the same member, by whichever route its settings arrive."""

import copy
import json
import math
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.base.document import parse_assignments
from rcrisk.inputs.config.grid import grid_points
from rcrisk.inputs.config.neighbours import JointConfigs
from rcrisk.inputs.sheets import columns
from rcrisk.inputs.tables.member_table import member_config, read_members
from tests.helpers import BEAM, FAULTS, beam

# A config key, its column in a table, and values for it.
SETTINGS = {
    "section.width": ("width", [300, 350, 450]),
    "section.height": ("height", [500, 600, 750]),
    "section.cover": ("cover", [25, 40]),
    "section.bars.top": ("top_bars", ["2x22", "3x16+1x20"]),
    "section.hoops": ("hoops", ["8/100", "10/75"]),
    "concrete": ("concrete", ["C20", "C30", "C45"]),
    "steel": ("steel", ["S220", "S420", "B420C", "B500C"]),
    "load.axial": ("axial", [100, 900]),
}
changes_of = st.fixed_dictionaries(
    {}, optional={key: st.sampled_from(values) for key, (_, values) in SETTINGS.items()}
)
# What the base config may hold besides, which no change names.
extras = st.fixed_dictionaries(
    {},
    optional={
        "concrete.model": st.sampled_from(["mander", "tbdy", "saatcioglu_razvi"]),
        "concrete.model_factor": st.just({"mean": 1.1, "cov": 0.1}),
        "concrete.cover_strength_factor": st.just(0.9),
        "steel.buckling": st.booleans(),
        "steel.model": st.just("trilinear"),
        "section.hoops.legs_vertical": st.just(3),
        "code.name": st.just("ec8_dch"),
        "random": st.sampled_from(
            [
                {"preset": "tbdy_expected"},
                {"preset": "standard", "f_y": {"bias": 1.2, "cov": 0.05}, "cover": "fixed"},
                {"preset": "standard", "axial": {"std": 20}},
            ]
        ),
    },
)


def typed_out(keys):
    """The file that someone would write for this member, with no help from rcrisk."""
    data = copy.deepcopy(BEAM) | {"member": "column"}
    for key, value in keys.items():
        if key == "section.hoops":
            diameter, spacing = map(int, value.split("/"))
            data["section"]["hoops"] |= {"diameter": diameter, "spacing": spacing}
            continue
        *above, last = {"concrete": "concrete.class", "steel": "steel.grade"}.get(key, key).split(
            "."
        )
        block = data
        for name in above:
            block = block.setdefault(name, {})
        block[last] = copy.deepcopy(value)
    return data


def rows_of(base, text):
    with TemporaryDirectory() as folder:
        (path := Path(folder, "t.csv")).write_text(text, "utf-8")
        base = rcrisk.load(base)
        return [member_config(base, row) for row in read_members(path, columns.MEMBER, base).rows]


def as_row(base, changes):
    cells = {"name": "A", "member": "column"} | {SETTINGS[k][0]: v for k, v in changes.items()}
    return rows_of(base, ",".join(cells) + "\n" + ",".join(map(str, cells.values())))[0]


def joint_columns(config):
    """The columns below and above, each with its `member` as the limit state gets it."""
    configs = JointConfigs(config)
    members = config.settings.reliability.formulate(configs.members()).members
    return {name: configs.with_source(members[name]) for name in ("below", "above")}


def joint(base, column, **block):
    block |= {"limit_state": "strong_column", "column": column}
    return joint_columns(rcrisk.load(base | {"reliability": block}))


def without_study(config):
    return config.member.settings.model_dump(
        mode="json", exclude_none=True, exclude={"reliability"}
    )


@pytest.mark.slow
@given(extras, changes_of.filter(bool))
def test_the_same_member_by_any_route(extra, changes):
    base, whole = typed_out(extra), typed_out(extra | changes)
    expected = rcrisk.load(whole).resolved()
    assignments = parse_assignments(f"{key}={value}" for key, value in changes.items())
    swept = rcrisk.load(base | {"sweep": {key: [value] for key, value in changes.items()}})
    blocks = {key: whole[key] for key in ("section", "load") if key in whole}
    blocks |= {key: changes[key] for key in ("concrete", "steel") if key in changes}
    # Unless it names its direction, the column above bends against the one below.
    above = blocks | {"load": {"bending": "sagging"} | blocks.get("load", {})}
    one_by_one = rcrisk.load(base)
    for key in reversed(changes):
        one_by_one = rcrisk.load(one_by_one, {key: changes[key]})
    routes = {
        "--set": rcrisk.load(base, assignments),
        "one by one": one_by_one,
        "a report's config": rcrisk.load(
            json.loads(json.dumps(rcrisk.load(base).resolved())), changes
        ),
        "sweep": grid_points(swept)[0].config,
        "row": as_row(base, changes),
        "column": joint(base, blocks)["below"],
        "column above": joint(base, {"section": base["section"]}, column_above=above)["above"],
    }
    for route, config in routes.items():
        assert without_study(config) == expected, route


def mean_f_y(config):
    return config.member.variables.marginals["f_y"].moments()[0]


def test_a_fitted_distribution_stays_with_its_grade():
    fitted = rcrisk.fit(FAULTS / "mill_footer.csv").summary()
    base = BEAM | {key: fitted[key] for key in ("random", "correlation")}
    grades = ["S220", "S420", "B500C"]
    rows = rows_of(base, "name,steel\n" + "".join(f"K,{grade}\n" for grade in grades))
    points = grid_points(rcrisk.load(base | {"sweep": {"steel.grade": grades}}))
    for configs in (rows, [point.config for point in points]):
        assert list(map(mean_f_y, configs)) == pytest.approx([280, 486.7, 560], abs=0.05)
        assert ["another grade" in str(c.member.warnings) for c in configs] == [True, False, True]
    anyway = {"steel": "B420C", "random.f_y.given_for": "any"}
    assert mean_f_y(rcrisk.load(base, anyway)) == pytest.approx(486.7, abs=0.05)


def test_a_mean_that_names_no_owner_is_refused_for_several_grades(tmp_path):
    (tmp_path / "t.csv").write_text("name,steel\nA,S420\nB,B500C\n")
    base = {key: BEAM[key] for key in ("section", "concrete")}
    with pytest.raises(rcrisk.InputError, match="given_for"):
        rcrisk.schedule(tmp_path / "t.csv", base | {"random": {"f_y": {"mean": 487, "std": 23}}})


def test_the_configs_layers_beside_a_rows_total_are_named(tmp_path):
    (tmp_path / "t.csv").write_text("name,member,total_bars,axial\nC1,column,10x20,500\n")
    base = beam({"section.bars.layers": [{"depth": 250, "bars": "2x14"}]})
    said = str(rcrisk.schedule(tmp_path / "t.csv", base, check=True).summary()["warnings"])
    assert "section.bars.layers are added" in said and "total_bars differs" not in said


def test_a_second_layer_beside_a_rows_total_is_warned_of(tmp_path):
    (tmp_path / "t.csv").write_text(
        "name,member,total_bars,top_second_bars\nC1,column,10x20,2x16\n"
    )
    said = str(rcrisk.schedule(tmp_path / "t.csv", BEAM, check=True).summary()["warnings"])
    assert "total_bars differs" in said


def test_a_wall_row_keeps_the_configs_hoops():
    base = {"section": {"cover": 25, "hoops": "10/75"}, "concrete": "C30", "steel": "S420"}
    text = (
        "shape,width,height,boundary_length,boundary_bars,web_bars\nwall,250,2000,400,8x16,10/200"
    )
    hoops = rows_of(base, text)[0].resolved()["section"]["boundary"]["hoops"]
    assert (hoops["diameter"], hoops["spacing"]) == (10, 75)


@pytest.mark.parametrize("grade", ["S420", "B500C", "S220"])
def test_a_rows_grade_brings_its_own_f_su(grade):
    (row,) = rows_of(BEAM | {"steel": grade}, "steel,f_y\nS420,500\n")
    by_set = beam({"steel.grade": "S420", "steel.f_yk": 500}, steel=grade)
    assert row.settings.steel.f_su == by_set.settings.steel.f_su == 550


def test_a_joints_columns_keep_what_they_do_not_name():
    concrete = {"class": "C30", "model": "mander", "model_factor": {"mean": 1.1, "cov": 0.1}}
    below = {"section": BEAM["section"], "concrete": "C40", "load": {"axial": 1000}}
    below["random"] = {"preset": "standard", "axial": {"mean": 1100, "cov": 0.2}}
    found = joint(BEAM | {"concrete": concrete}, below, column_above={"load": {"axial": 800}})
    for config, load in zip(found.values(), (1100, 880), strict=True):
        marginals = config.member.variables.marginals
        concrete = config.member.settings.concrete
        assert (concrete.f_ck, concrete.model) == (40, "mander")
        assert marginals["model_factor"].moments() == pytest.approx((1.1, 0.11))
        assert marginals["axial"].moments() == pytest.approx((load, 0.2 * load))


def test_a_new_grade_on_a_reports_config():
    changed = rcrisk.load(beam().resolved(), {"steel.grade": "B500C"})
    steel = changed.settings.steel
    assert (steel.f_yk, steel.f_yw, mean_f_y(changed)) == (500, 500, 560)


@pytest.mark.parametrize("bars", [{"total": "8x16"}, {"top": "5x20", "bottom": "3x20"}, None])
@pytest.mark.parametrize("hoops", ["2Ø8/10", "8/100", {"diameter": 8, "spacing": 90}])
def test_a_tables_stored_config_gives_its_rows_again(tmp_path, bars, hoops):
    section = {"width": 350, "height": 450, "cover": 25, "bars": bars, "hoops": hoops}
    base = {"section": section, "concrete": "C30", "steel": "S420", "simulation": {"samples": 500}}
    text = "name,top_bars,bottom_bars,hoops\nA,3x20,3x16,8/100\nB,4x20,3x16,\n"
    (tmp_path / "t.csv").write_text(text)
    stored = rcrisk.schedule(tmp_path / "t.csv", base, check=True).summary()["config"]
    first, second = ([row.resolved() for row in rows_of(config, text)] for config in (base, stored))
    assert second == first
    assert second[0]["section"]["hoops"]["legs_vertical"] == 2
    assert not second[0]["section"]["bars"].get("side")


def test_what_goes_with_an_old_grade_is_named():
    changed = beam({"steel": "B500C"}, steel={"grade": "S420", "f_su": 600})
    assert changed.settings.steel.f_su == 625 and "steel.f_su" in str(changed.member.warnings)


def test_a_random_block_that_leaves_the_strengths_fixed_says_so():
    in_file, by_set = beam(random={"axial": {"std": 50}}), beam({"random.axial": {"std": 50}})
    assert [len(config.member.variables.names) for config in (in_file, by_set)] == [1, 10]
    assert "leaves f_y, f_c at the nominal" in str(in_file.member.warnings)
    assert not by_set.member.warnings


@pytest.mark.parametrize("grade", ["B500A", "S400", "Grade 75", "BÇIIIb"])
def test_an_unknown_steel_is_not_offered_the_nearest_name(grade):
    with pytest.raises(rcrisk.InputError, match="for another steel, give its f_yk"):
        beam(steel=grade)


def calibration(folder, name, factor, **keys):
    contents = {"model": "mander", "coefficients": {"k_pressure": factor}, **keys}
    contents["model_factor"] = {"mean": factor, "cov": 0.1}
    names = ["k_pressure", "k_peak_strain"]
    contents["posterior"] = {
        "names": names,
        "log_mean": [math.log(factor), math.log(5)],
        "log_covariance": [[0.01, 0], [0, 0.04]],
    }
    (folder / name).write_text(json.dumps(contents))
    return str(folder / name)


def test_another_calibration_replaces_the_whole_of_the_first(tmp_path):
    first = calibration(tmp_path, "a.json", 1.15, cover_strength_factor=0.7)
    second = calibration(tmp_path, "b.json", 0.95, strength_factor=0.85, model="tbdy")
    base, key = (
        BEAM | {"concrete": {"class": "C30", "coefficients": first}},
        "concrete.coefficients",
    )
    expected = beam(concrete={"class": "C30", "coefficients": second}).resolved()
    for source in (base, rcrisk.load(base), rcrisk.load(base).resolved()):
        assert rcrisk.load(source, {key: second}).resolved() == expected
    for source in (rcrisk.load(base), rcrisk.load(base).resolved()):
        for changes in ({key: None}, {"concrete.model": "tbdy"}):
            concrete = rcrisk.load(source, changes).settings.concrete
            assert concrete.model_factor is concrete.posterior is None
            assert concrete.cover_strength_factor == 1


def test_one_number_of_a_calibration(tmp_path):
    concrete = {"class": "C30", "coefficients": calibration(tmp_path, "a.json", 1.15)}
    member = beam({"concrete.coefficients.k_pressure": 0.4}, concrete=concrete).member
    drawn = {"k_pressure", "k_peak_strain"} & set(member.variables.names)
    assert (member.model.nominal["k_pressure"], drawn) == (0.4, {"k_peak_strain"})
    assert "posterior (k_pressure)" in str(member.warnings)
    member = beam({"concrete.model_factor.mean": 1.0}, concrete=concrete).member
    assert member.variables.marginals["model_factor"].moments() == pytest.approx((1, 0.1))


def test_a_change_inside_a_joints_column_follows_the_rule():
    column = {
        "section": BEAM["section"] | {"hoops": {"diameter": 8, "spacing": 90, "legs_vertical": 3}},
        "concrete": {"model": "mander"},
        "steel": {"grade": "S420", "f_su": 520},
        "load": {"axial": 1000},
        "random": {"axial": {"mean": 1000, "cov": 0.1}, "f_c": {"mean": 36, "std": 4}},
    }
    changes = {"load.axial": 500, "section.hoops": "10/80", "concrete": "C50", "steel": "B500C"}
    config = beam(
        {f"reliability.column.{key}": value for key, value in changes.items()},
        reliability={"limit_state": "strong_column", "column": column},
    )
    member = joint_columns(config)["below"].member
    settings, marginals = member.settings, member.variables.marginals
    assert (settings.section.hoops.legs_vertical, settings.concrete.model) == (3, "mander")
    assert (settings.steel.f_su, marginals["axial"].mean, marginals["f_c"].mean) == (625, 500, 58)


def test_a_reports_defaults_follow_a_change_and_are_named():
    bars = {"section.bars.bottom": {"bars": "4x20", "steel": "B500C"}, "code": "ec8_dch"}
    changes = {"load.axial": 2000, "section.bars.bottom.steel.grade": "S220a"}
    changed = rcrisk.load(beam(bars).resolved(), changes)
    typed = {"section.bars.bottom": {"bars": "4x20", "steel": "S220a"}, "load.axial": 2000}
    assert changed.resolved() == beam(bars | typed).resolved()
    assert "member beam → column, code.factor 1.2 → 1.3." in str(changed.member.warnings)
    assert not rcrisk.load(beam().resolved(), {"simulation.seed": 2}).member.warnings


def test_a_replaced_block_names_what_it_leaves_out():
    below = {"section": BEAM["section"], "load": {"axial": 900}, "random": {"preset": "standard"}}
    base = BEAM | {"random": {"preset": "standard", "f_y": {"mean": 520, "std": 20}}}
    found = joint(
        base | {"load": {"bending": "hogging"}},
        below,
        column_above={"load": {"bending": "hogging"}},
    )
    assert "not used: random.f_y." in str(found["below"].member.warnings)
    assert "load." not in str(found["below"].member.warnings)
    assert "not used: load.axial." in str(found["above"].member.warnings)


def test_a_mean_load_that_does_not_follow_the_row_says_so():
    (row,) = rows_of(BEAM | {"random": {"axial": {"mean": 600, "cov": 0.1}}}, "name,axial\nS,1200")
    assert "keeps its own mean, 600" in str(row.member.warnings)
