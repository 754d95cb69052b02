import functools
import json

import jsonschema
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rcrisk
from rcrisk.base.document import parse_assignments, read
from rcrisk.base.keys.quantities import parse_quantity
from rcrisk.inputs.config.grid import grid_points
from rcrisk.inputs.config.schema import json_schema
from rcrisk.studies.shared.published_formulas import published_formulas
from tests.helpers import BEAM, CONFIGS, ROOT, beam

TEXT = """title: Kiriş
section:
  width: 300
  height: 600
  cover: 25
  bars: {top: 2x22, bottom: 4x22}
  hoops: {diameter: 8, spacing: 100}
concrete: {class: C30}
steel: {grade: S420}
"""


def loaded(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.yaml").write_bytes(text.encode(encoding))
    return rcrisk.load(tmp_path / "a.yaml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1254"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    assert (
        loaded(tmp_path, TEXT.replace("\n", line_end), encoding).resolved()
        == beam(title="Kiriş").resolved()
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("300", "30 cm"),
        ("600", "0,6 m"),
        ("600", "6e2"),
        ("width", "WIDTH"),
        ("4x22", "4 Φ 22"),
        ("4x22", "4⌀22"),
        ("4x22", "4ø22"),
        ("C30", "c 30/37"),
        ("C30", "BS30"),
        ("S420", "s 420"),
        ("{diameter: 8, spacing: 100}", "Φ8/10"),
        ("{diameter: 8, spacing: 100}", "Ø8/100"),
        ("height: 600", "HEİGHT:\t600  # deep"),
        ("{grade: S420}", "S420"),
    ],
)
def test_other_ways_to_type_the_same_thing(tmp_path, old, new):
    assert loaded(tmp_path, TEXT.replace(old, new)).resolved() == beam(title="Kiriş").resolved()


def test_json_is_a_config_too(tmp_path):
    assert loaded(tmp_path, json.dumps(BEAM, indent="\t")).resolved() == beam().resolved()


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("1.2 MN", "force", 1200),
        ("6%", "ratio", 0.06),
        ("%6", "ratio", 0.06),
        ("1_000_000", "ratio", 1e6),
        ("1.000.000", "ratio", 1e6),
        ("1.234,5", "force", 1234.5),
        ("1,234.5", "force", 1234.5),
        ("1 200", "force", 1200),
        ("30 N/mm²", "stress", 30),
        ("−5,5", "force", -5.5),
    ],
)
def test_numbers(text, kind, value):
    assert parse_quantity(text, kind) == value


@given(st.text(max_size=12) | st.text("0123456789.,xΦ/+- e%m", max_size=10))
def test_any_text_gives_a_number_or_a_message(text):
    try:
        assert parse_quantity(text, "length") is not None
    except ValueError as error:
        assert str(error).endswith(".")


KEYS = [
    "section",
    "section.width",
    "section.bars",
    "section.bars.top",
    "section.bars.layers",
    "section.hoops",
    "section.slab",
    "concrete",
    "concrete.coefficients",
    "steel",
    "load",
    "code",
    "random",
    "random.f_y",
    "correlation",
    "limits",
    "simulation.samples",
    "reliability",
    "calibration",
    "title",
]
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "x", "fixed", "4x22", "8/100", "f_y"]),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["bars", "diameter", "mean", "std", "cov", "area", "depth", "lower"]),
            inner,
            max_size=3,
        )
    ),
    max_leaves=5,
)


@pytest.mark.parametrize("key", KEYS)
@given(value=JUNK)
def test_junk_anywhere_is_an_input_error_or_harmless(key, value):
    try:
        assert beam({key: value}).member.model.nominal["f_c"] > 0
    except rcrisk.InputError as error:
        assert str(error).startswith("config")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width", "widht", "line 3: section.widht: unknown key. Did you mean 'width'"),
        ("300", "0.3", "line 3: section.width: .* If it is in m, write 300"),
        ("{class: C30}", "{f_ck: 30e6}", "line 8: concrete.f_ck: .* If it is in Pa, write 30"),
        ("4x22", "12x22", "line 6: section.bars.bottom: the bars need 264 mm .* there is 234 mm"),
        ("600", "1,200", "line 4: section.height: '1,200' is ambiguous"),
        ("spacing: 100", "spacing: 10", "line 7: section.hoops.spacing: .* write 100"),
        ("{diameter: 8, spacing: 100}", "8/40", "line 7: .* may be in cm or in mm"),
        (
            "  cover: 25\n",
            "  cover: 25\n  Cover: 30\n",
            "line 6: 'Cover' is given twice, first on line 5",
        ),
        ("  cover: 25\n", "", "line 2: section.cover: missing"),
        ("  height", "\theight", "line 4: not valid YAML.* spaces, not tabs"),
        (
            "S420}",
            "S420}\nrandom: {f_y: {mean: 490, cov: 15}}",
            "line 10: random.f_y.cov: .* write 0.15",
        ),
        (
            "S420}",
            "S420}\nrandom: {f_y: {mean: 490, cov: 0,06}}",
            "line 10: .* write decimals with a point",
        ),
        (
            "S420}",
            "S420}\nrandom: {diameter: {std: 5}}",
            "line 10: random.diameter: is not a variable of this section",
        ),
        (
            "S420}",
            "S420}\ncorrelation:\n- [f_y, f_su, -0.9]",
            "line 10: correlation: .* cannot all hold at once",
        ),
        (
            "S420}",
            "S420}\ncorrelation:\n- [f_y, axial, 0.2]",
            "line 11: correlation.0: axial is not random",
        ),
        ("C30}", "C30, model: sheikh_uzumeri}", "line 8: concrete.model: .* Use mander"),
        (
            "C30}",
            "C30, model: mander}\nmethod: stress_block",
            "line 9: method: .* Use `method: fiber`",
        ),
        ("C30}", "C30, coefficients: {k_strenght: 1}}", "Did you mean 'k_strength'"),
        ("S420}", "S420}\nsimulation: {samples: 1e12}", "simulation.samples: .* to 10,000,000,000"),
        ("Kiriş", "[" * 30 + "]" * 30, "nested deeper than 20"),
        ("Kiriş", "x" * 300_000, "larger than the limit"),
        (
            "title: Kiriş",
            "a0: &a0 [x]\n" + "\n".join(f"a{i + 1}: &a{i + 1} [{f'*a{i},' * 9}]" for i in range(9)),
            "with aliases written out",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_bad_input_names_its_place_and_the_remedy(tmp_path, old, new, message):
    with pytest.raises(rcrisk.InputError, match=message):
        loaded(tmp_path, TEXT.replace(old, new))


def test_an_area_that_does_not_fit_and_a_broken_rule_only_warn():
    warnings = beam(
        {"section.bars.bottom": {"area": 6000, "diameter": 22}, "section.hoops.spacing": 300}
    ).member.warnings
    assert [
        any(part in warning for warning in warnings)
        for part in ("would not fit", "tension ratio", "hoop spacing")
    ] == [True] * 3
    assert beam().member.warnings == ()


def test_set_replaces_a_key_and_its_rivals():
    changes = parse_assignments(
        ["concrete.f_ck=40", "section.bars.top.share=0.25", "random.f_y={mean: 500, cov: 5%}"]
    )
    member = beam(changes).member
    assert member.model.nominal["f_c"] == 40
    assert member.model.layers.area[1] == pytest.approx(member.model.layers.area[0] / 4)
    assert member.variables.marginals["f_y"].std == 25 and "f_c" in member.variables.names


def test_a_grid_is_limited_and_names_its_bad_point():
    with pytest.raises(rcrisk.InputError, match="the limit is 20,000"):
        grid_points(
            beam(
                sweep={
                    key: {"from": 300, "to": 900, "points": 200}
                    for key in ("section.width", "section.height")
                }
            )
        )
    with pytest.raises(rcrisk.InputError, match=r"point section\.width = 100"):
        grid_points(beam(sweep={"section.width": [300, 100]}))


def test_aydemirs_short_cuts():
    config = rcrisk.load(CONFIGS / "tee_beam.yaml")
    cuts, rho = published_formulas(config.member)["aydemir"], 1256.637 / (300 * 557)
    assert cuts["regression"]["overstrength"] == pytest.approx(0.9 + 0.5 * 0.75 + 0.011 / rho**0.95)
    narrow = config.changed({"section.slab.span": 2400})
    flanged = config.changed({"code.flange_width": 1200}).member.M_r
    assert published_formulas(narrow.member)["aydemir"]["effective_width"] == pytest.approx(
        {"width": 1200, "M_r": flanged, "M_p": 1.4 * flanged}
    )


@functools.cache
def schema_validator():
    jsonschema.Draft202012Validator.check_schema(json_schema())
    return jsonschema.Draft202012Validator(json_schema())


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*.yaml")), ids=lambda path: path.stem)
def test_shipped_configs_fit_the_schema_and_resolve_to_themselves(path):
    resolved = rcrisk.load(path).resolved()
    assert rcrisk.load(resolved).resolved() == resolved
    for data in (read(path).data, resolved):
        schema_validator().validate(data)


def test_the_published_schema_is_current_and_flags_a_misspelt_key():
    schema = json.loads((ROOT / "docs" / "config.schema.json").read_text())
    assert {name: list(block.get("properties", ())) for name, block in schema["$defs"].items()} == {
        name: list(block.get("properties", ())) for name, block in json_schema()["$defs"].items()
    }
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"section": {"widht": 300}}, schema)
