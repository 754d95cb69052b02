"""The records of a model that bear on its members, and that the import does not use."""

import rcrisk
from tests.inputs.importing.models import ETABS, SAP, saved


def unused(result):
    found = {}
    for item in result.summary()["unused"]:
        for field in item["fields"] or [""]:
            found[f"{item['record']} {field}".strip()] = item["members"]
    return found


def test_what_etabs_says_of_imported_members(tmp_path):
    records = """LINEASSIGN "B1" "-1" FUTUREKEY 3 PROPMODI33 0.35 PROPMODA 1 MINNUMSTA 3 SPARE 0
        LINEASSIGN "B3" "1" ONLYSTEEL 1
        HINGEASSIGN "C1" "1" AUTOHINGETYPE "ASCE41-13" RDISTANCE 0
        LINELOAD "B2" "1" TYPE "UNIFF" FVAL 5
        AREALOAD "F1" "1" TYPE "UNIFF" FVAL 5
        AREAASSIGN "W2" "-1" F22MOD 0.5 OBJMESHTYPE "AUTO"
        POINTASSIGN "2" "Base" SPRINGPROP "Soil"
        FRAMESECTION "IPE" I3MOD 0.5
        COMBO "C40" TYPE "Linear Add"\n$ LOG"""
    result = rcrisk.import_model(saved(tmp_path, ETABS.replace("$ LOG", records)))
    found = {key: names for key, names in unused(result).items() if "MATERIAL" not in key}
    found = {key.removesuffix(" SPRINGPROP"): names for key, names in found.items()}
    assert found == {
        "LINEASSIGN FUTUREKEY": ["B1 (-1)"],
        "LINEASSIGN PROPMODI33": ["B1 (-1)"],
        "LINEASSIGN RELEASE M2J": ["B1 (1)"],
        "HINGEASSIGN": ["C1 (1)"],
        "LINELOAD": ["B2 (1)"],
        "AREALOAD": ["F1 (1)"],
        "AREAASSIGN F22MOD": ["P1 (-1)"],
        "POINTASSIGN": ["C2 (1)"],
        "FRAMESECTION JMOD": ["C1 (-1)", "C1 (1)"],
    }
    (warning,) = (line for line in result.summary()["warnings"] if "does not use" in line)
    assert "FRAMESECTION JMOD (2)" in warning and "MATERIAL FYE/FUE" in warning
    result.save(tmp_path / "out")
    assert "HINGEASSIGN" in (tmp_path / "out/report.html").read_text("utf-8")


def test_what_sap2000_says_of_imported_members(tmp_path):
    tables = """TABLE:  "FRAME RELEASE ASSIGNMENTS 1 - GENERAL"
        Frame=3   PI=No   TI=Yes   M3I=Yes
        TABLE:  "FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY"
        Frame=3   M3I=5000
        TABLE:  "FRAME PROPERTY MODIFIERS"
        Frame=1   AMod=1   I3Mod=0.7
        Frame=2   AMod=1   I3Mod=1
        TABLE:  "FRAME OUTPUT STATION ASSIGNMENTS"
        Frame=1   MinNumSta=3
        TABLE:  "JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED"
        Joint=3   U1=1000\nEND TABLE DATA"""
    found = unused(rcrisk.import_model(saved(tmp_path, SAP.replace("END TABLE DATA", tables))))
    assert {key: names for key, names in found.items() if "MATERIAL" not in key} == {
        "FRAME RELEASE ASSIGNMENTS 1 - GENERAL TI": ["3 (Z=3)"],
        "FRAME RELEASE ASSIGNMENTS 2 - PARTIAL FIXITY": ["3 (Z=3)"],
        "FRAME PROPERTY MODIFIERS": ["1 (Z=3)"],
        "JOINT SPRING ASSIGNMENTS 1 - UNCOUPLED": ["2 (Z=3)"],
    }
