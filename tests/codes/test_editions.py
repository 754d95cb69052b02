"""An edition is one object with no defaults, and the rest of the package knows none by name."""

import ast
import dataclasses
import math
import re
from pathlib import Path

import pytest

import rcrisk
from rcrisk.codes.design_code import EDITIONS, DesignCode
from tests.building.frames import checks, portal, reasons, run
from tests.codes import outside_edition
from tests.helpers import beam

F_YD, D = 420 / 1.05, 600 - 25 - 8 - 10
STIRRUPS = 2 * math.pi * 4**2 / 100
SECTION = {"width": 300, "height": 600, "cover": 25, "hoops": "8/100"}


@pytest.fixture
def edition(own_registries):
    return outside_edition.EDITION.register().name


def test_a_section_has_the_block_the_factor_and_the_detailing_of_an_outside_edition(edition):
    config = beam(code=edition, section=SECTION | {"bars": {"bottom": "3x20"}})
    result = rcrisk.analyse_section(config)
    force = 3 * math.pi * 10**2 * F_YD
    block_depth = force / (0.9 * 30 / 1.25 * 300)
    summary = result.summary()
    assert summary["M_r"] == pytest.approx(force * (D - block_depth / 2) / 1e6)
    assert summary["code_factor"] == 1.55
    warnings = " ".join(summary["warnings"])
    assert "above the 85 mm that Example 2030 allows" in warnings
    assert not re.search("TBDY|TS 500|EN 1998|ACI", warnings)


def test_reliability_takes_the_rules_of_an_outside_edition_and_borrows_none(edition, tmp_path):
    section = SECTION | {"bars": {"top": "4x20", "bottom": "3x20"}}
    state = {"limit_state": "beam_shear", "span": 5000, "gravity_shear": 60, "method": "form"}
    state |= {"sobol_samples": 0, "derivatives": False}
    result = rcrisk.estimate_reliability(beam(code=edition, section=section, reliability=state))
    summary = result.summary()
    check = summary["check"]
    assert check["V_e"] == pytest.approx(
        60 + 1.55 * (check["M_r_hogging"] + check["M_r_sagging"]) / 5
    )
    assert check["V_r"] == pytest.approx((0.2 * 300 + STIRRUPS * F_YD) * D / 1e3)
    assert summary["clauses"]["V_e"] == "Example 2030, 1.1"
    assert 0 < summary["probability"] < 1
    result.save(tmp_path / "out")
    assert "Example 2030" in (tmp_path / "out" / "report.html").read_text("utf-8")

    column = {"limit_state": "column_shear", "clear_height": 2500}
    with pytest.raises(rcrisk.InputError, match="example2030 has no rule for column_shear"):
        rcrisk.estimate_reliability(beam(code=edition, section=section, reliability=column))


def test_a_building_is_checked_and_cured_under_an_outside_edition(edition, tmp_path):
    result = run(tmp_path, portal(), {"code": edition}, proposals=True)
    found = checks(result)
    assert found["B", "1", "beam_shear"]["V_r"] == pytest.approx(
        (0.2 * 300 + STIRRUPS * F_YD) * D / 1e3
    )
    assert found["a1", "1", "strong_column"]["required_ratio"] == 1.45
    assert "no rule of example2030" in reasons(result)["Ca"]
    assert found["a1", "1", "joint_shear"]["status"] == "not_checked"
    (hoops,) = [one for one in result.summary()["proposals"] if one["change"] == "hoops"]
    diameter, spacing = re.match(r"Ø(\d+)/(\d+)", hoops["after"]).groups()
    assert int(diameter) in (8, 11, 13) and int(spacing) in (60, 70, 80)


def test_an_edition_that_forgets_anything_is_refused(own_registries):
    assert all(
        field.default is field.default_factory is dataclasses.MISSING
        for field in dataclasses.fields(DesignCode)
    )

    class Forgetful(outside_edition.rules.StrongColumnRules):
        clauses = {}
        optional_inputs = ()

    incomplete = dataclasses.replace(outside_edition.EDITION, strong_column=Forgetful)
    with pytest.raises(TypeError, match="is_waived, required_ratio, storey_exemption"):
        incomplete.register()
    assert incomplete.name not in EDITIONS


def test_no_file_outside_codes_has_the_name_of_an_edition():
    package = Path(rcrisk.__file__).parent
    for file in package.rglob("*.py"):
        if not file.is_relative_to(package / "codes"):
            nodes = ast.walk(ast.parse(file.read_text("utf-8")))
            texts = {node.value for node in nodes if isinstance(node, ast.Constant)}
            assert texts.isdisjoint(EDITIONS), file
