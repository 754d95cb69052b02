"""Small synthetic models. Each number has its unit, so that they can be written in any."""

import re

# To N and to mm, from the units' definitions.
FORCES = {"N": 1, "KN": 1e3, "KGF": 9.80665, "TONF": 9806.65, "LB": 4.4482216, "KIP": 4448.2216}
LENGTHS = {"MM": 1, "CM": 10, "M": 1e3, "IN": 25.4, "FT": 304.8}

ETABS = """$ File frame.e2k
$ PROGRAM INFORMATION
  PROGRAM  "ETABS"  VERSION "19.1.0"
$ CONTROLS
  UNITS  "FORCE"  "LENGTH"  "C"
$ STORIES - IN SEQUENCE FROM TOP
  STORY "1"  HEIGHT 3000mm
  STORY "-1"  HEIGHT 3500mm
  STORY "Base"  ELEV -3500mm
  MATERIAL  "C40"    TYPE "Concrete"
  MATERIAL  "C40"  FC 30MPa
  MATERIAL  "Bar"    TYPE "Rebar"
  MATERIAL  "Bar"  FY 420MPa  FU 560MPa FYE 500MPa  FUE 650MPa
  MATERIAL  "Bar"  STRAINATHARDENING 0.01 STRAINATULTIMATE 0.09
  MATERIAL  "Tie"    TYPE "Rebar"  FY 280MPa  FU 420MPa
  MATERIAL  "S275"    TYPE "Steel"  FY 275MPa
  REBARDEFINITION  "#8"  AREA  509.68mm2 DIA  25.4mm
  FRAMESECTION  "Kolon 40/60"  MATERIAL "C40"  SHAPE "Concrete Rectangular"  D 600mm B 400mm
  FRAMESECTION  "Kolon 40/60"  JMOD 0.001
  FRAMESECTION  "Round"  MATERIAL "C40"  SHAPE "Concrete Circle"  D 500mm
  FRAMESECTION  "Kiriş"  MATERIAL "C40"  SHAPE "Concrete Rectangular"  D 550mm B 300mm
  FRAMESECTION  "Tee"  MATERIAL "C40"  SHAPE "Concrete Tee"  D 450mm B 900mm TF 120mm TW 250mm
  FRAMESECTION  "IPE"  MATERIAL "S275"  SHAPE "Steel I/Wide Flange"  D 300mm B 150mm
  CONCRETESECTION  "Kolon 40/60"  LONGBARMATERIAL "Bar"  CONFINEBARMATERIAL "Tie"  TYPE "Column"
  CONCRETESECTION  "Kolon 40/60"  PATTERN "R-5-3"  DESIGNCHECK "CHECK"  COVER 30mm
  CONCRETESECTION  "Kolon 40/60"  LONGBARAREA 509.68mm2 CONFINEBARAREA 78.54mm2
  CONCRETESECTION  "Kolon 40/60"  CONFINEBARSPACING 100mm NUMCONFINEBARS3 4 NUMCONFINEBARS2 3
  CONCRETESECTION  "Round"  LONGBARMATERIAL "Bar"  TYPE "Column"  PATTERN "C-8"  COVER 40mm
  CONCRETESECTION  "Round"  DESIGNCHECK "DESIGN" LONGBARAREA 509.68mm2 CONFINEBARAREA 78.54mm2
  CONCRETESECTION  "Round"  CONFINEBARSPACING 150mm
  CONCRETESECTION  "Kiriş"  LONGBARMATERIAL "Bar"  TYPE "Beam"  COVERTOP 50mm COVERBOTTOM 50mm
  CONCRETESECTION  "Kiriş"  ATI 0 ABI 0 ATJ 0 ABJ 0
  CONCRETESECTION  "Tee"  LONGBARMATERIAL "Bar"  TYPE "Beam"  COVERTOP 60mm COVERBOTTOM 45mm
  CONCRETESECTION  "Tee"  ATI 900mm2 ABI 600mm2 ATJ 1200mm2 ABJ 600mm2
  SHELLPROP  "W25"  PROPTYPE  "Wall"  MATERIAL "C40"  WALLTHICKNESS 250mm
  SHELLPROP  "Slab"  PROPTYPE  "Slab"  MATERIAL "C40"  SLABTHICKNESS 150mm
  POINT "1"  0 0
  POINT "2"  6000mm 0
  POINT "3"  0 5000mm
  POINT "4"  2000mm 5000mm
  POINT "5"  3800mm 5000mm
  POINT "6"  3800mm 7000mm
  POINT "7"  6000mm 0
  LINE  "C1"  COLUMN  "1"  "1"  1
  LINE  "C2"  COLUMN  "2"  "2"  2
  LINE  "B1"  BEAM  "1"  "7"  0
  LINE  "B2"  BEAM  "1"  "3"  0
  LINE  "B3"  BEAM  "3"  "6"  0
  LINE  "D1"  BRACE  "1"  "2"  1
  AREA "W1"  PANEL  4  "3"  "4"  "4"  "3"  1  1  0  0
  AREA "W2"  PANEL  4  "5"  "4"  "4"  "5"  1  1  0  0
  AREA "W3"  PANEL  4  "5"  "6"  "6"  "5"  1  1  0  0
  AREA "F1"  FLOOR  4  "1"  "2"  "5"  "3"  0  0  0  0
  LINEASSIGN  "C1"  "-1"  SECTION "Kolon 40/60"  ANG 90
  LINEASSIGN  "C1"  "1"  SECTION "Kolon 40/60"
  LINEASSIGN  "C2"  "1"  SECTION "Round"
  LINEASSIGN  "B1"  "-1"  SECTION "Kiriş"
  LINEASSIGN  "B1"  "1"  SECTION "Kiriş"  RELEASE "M2J M3J"LENGTHOFFI 450mm LENGTHOFFJ 0
  LINEASSIGN  "B2"  "1"  SECTION "Tee"
  LINEASSIGN  "B2"  "-1"  SECTION "NONE"
  LINEASSIGN  "B3"  "1"  SECTION "IPE"
  LINEASSIGN  "D1"  "1"  SECTION "Kiriş"
  AREAASSIGN  "W1"  "-1"  SECTION "W25"  PIER "P1"
  AREAASSIGN  "W2"  "-1"  SECTION "W25"  PIER "P1"
  AREAASSIGN  "W1"  "1"  SECTION "W25"  PIER "P1"
  AREAASSIGN  "W3"  "1"  SECTION "W25"  PIER "P1"
  AREAASSIGN  "F1"  "1"  SECTION "None"
  LOADPATTERN "EX"  TYPE  "Seismic"
$ LOG
  STARTCOMMENTS
  LINEASSIGN  "B9"  "1"  SECTION "in the log
  ENDCOMMENTS
  END
$ END OF MODEL FILE
"""

ETABS_9 = """  PROGRAM  "ETABS"  VERSION "9.7.4"
  UNITS  "FORCE"  "LENGTH"
  STORY "RF"  HEIGHT 4000mm
  STORY "BASE"  ELEV 0
  MATERIAL  "CONC"  M 0.24  TYPE "ISOTROPIC"
  MATERIAL  "CONC"  DESIGNTYPE "CONCRETE"  FY 420MPa  FC 28MPa  FYS 280MPa
  FRAMESECTION  "C"  MATERIAL "CONC"  SHAPE "Rectangular"  D 500mm  B 500mm
  REBARDEFINITION  "20d"  AREA  314.2mm2  DIA  20mm
  CONCRETESECTION  "C"  TYPE "COLUMN"  PATTERN "R-4-4"  COVER 60mm  REBAR "20d"
  CONCRETESECTION  "C"  DESIGNCHECK "CHECK"
  POINT "1"  0 0
  LINE  "C1"  COLUMN  "1"  "1"  1
  LINEASSIGN  "C1"  "RF"  SECTION "C"  ANG  0
  END
"""

SAP = """File frame.s2k was saved on m/d/yy at h:mm:ss

TABLE:  "CONNECTIVITY - FRAME"
   Frame=1   JointI=2   JointJ=1
   Frame=2   JointI=3   JointJ=4
   Frame=3   JointI=2   JointJ=4
   Frame=L1   JointI=4   JointJ=5

TABLE:  "CONNECTIVITY - AREA"
   Area=1   NumJoints=4   Joint1=1   Joint2=6   Joint3=8   Joint4=7
   Area=2   NumJoints=4   Joint1=7   Joint2=8   Joint3=9   Joint4=2

TABLE:  "AREA SECTION ASSIGNMENTS"
   Area=1   Section=Wall   MatProp=Default
   Area=2   Section=Wall   MatProp=Default

TABLE:  "AREA SECTION PROPERTIES"
   Section=Wall   Material=C30   Thickness=200mm

TABLE:  "FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL"
   Frame=2   Angle=90

TABLE:  "FRAME SECTION ASSIGNMENTS"
   Frame=1   AnalSect="Col A"   MatProp=Default
   Frame=2   AnalSect="Col A"   MatProp=C40
   Frame=3   AnalSect=Drawn   MatProp=Default
   Frame=L1   AnalSect=Link   MatProp=Default

TABLE:  "FRAME SECTION PROPERTIES 01 - GENERAL"
   SectionName="Col A"   Material=C30   Shape=Rectangular   t3=550mm _
        t2=350mm   Notes="t3=1 is no size"
   SectionName=Drawn   Material=C30   Shape="SD Section"
   SectionName=Link   Material=C30   Shape=Rectangular   t3=10mm   t2=10mm

TABLE:  "FRAME SECTION PROPERTIES 02 - CONCRETE COLUMN"
   SectionName="Col A"   RebarMatL=Bar   RebarMatC=Bar   ReinfConfig=Rectangular   Cover=35mm _
        NumBars3Dir=3   NumBars2Dir=4   BarSizeL=25M   BarSizeC=10M   SpacingC=150mm _
        NumCBars2=2   NumCBars3=3   ReinfType=Check

TABLE:  "JOINT COORDINATES"
   Joint=1   CoordSys=GLOBAL   XorR=0   Y=0   Z=0
   Joint=2   CoordSys=GLOBAL   XorR=0   Y=0   Z=3000mm
   Joint=3   CoordSys=GLOBAL   XorR=5000mm   Y=0   Z=0
   Joint=4   CoordSys=GLOBAL   XorR=5000mm   Y=0   Z=3000mm
   Joint=5   CoordSys=GLOBAL   XorR=5000mm   Y=300mm   Z=3000mm
   Joint=6   CoordSys=GLOBAL   XorR=0   Y=2400mm   Z=0
   Joint=7   CoordSys=GLOBAL   XorR=0   Y=0   Z=1500mm
   Joint=8   CoordSys=GLOBAL   XorR=0   Y=2400mm   Z=1500mm
   Joint=9   CoordSys=GLOBAL   XorR=0   Y=2400mm   Z=3000mm

TABLE:  "MATERIAL PROPERTIES 01 - GENERAL"
   Material=C30   Type=Concrete
   Material=C40   Type=Concrete
   Material=Bar   Type=Rebar

TABLE:  "MATERIAL PROPERTIES 03B - CONCRETE DATA"
   Material=C30   Fc=30MPa   eFc=39MPa   SCap=0.005
   Material=C40   Fc=40MPa

TABLE:  "MATERIAL PROPERTIES 03E - REBAR DATA"
   Material=Bar   Fy=400MPa   Fu=600MPa   EffFy=440MPa   SHard=0.01   SCap=0.09

TABLE:  "REBAR SIZES"
   RebarID=10M   Area=100mm2   Diameter=11.3mm
   RebarID=25M   Area=500mm2   Diameter=25.2mm

TABLE:  "SECTION DESIGNER PROPERTIES 01 - GENERAL"
   SectionName=Drawn   DsgnOrChck=Check   AxisAngle=90

TABLE:  "SECTION DESIGNER PROPERTIES 02 - REINFORCING AT SHAPE EDGES"
   SectionName=Drawn   EdgeID=2   BarArea=201.06mm2   Spacing=80mm   Cover=40mm

TABLE:  "SECTION DESIGNER PROPERTIES 03 - REINFORCING AT SHAPE CORNERS"
   SectionName=Drawn   CornerID=1   BarArea=113.1mm2
   SectionName=Drawn   CornerID=2   BarArea=314.16mm2
   SectionName=Drawn   CornerID=3   BarArea=314.16mm2
   SectionName=Drawn   CornerID=4   BarArea=113.1mm2

TABLE:  "SECTION DESIGNER PROPERTIES 12 - SHAPE SOLID RECTANGLE"
   SectionName=Drawn   ShapeMat=C30   Height=500mm   Width=300mm   RebarMat=Bar

TABLE:  "PROGRAM CONTROL"
   ProgramName=SAP2000   Version=22.0.0   CurrUnits="FORCE, LENGTH, C"

END TABLE DATA
"""


def in_units(model, force="KN", length="M", decimal="."):
    size = LENGTHS[length]
    scales = {"mm": size, "mm2": size**2, "MPa": FORCES[force] / size**2}
    text = re.sub(
        r"([\d.]+)(mm2|mm|MPa)\b",
        lambda match: f"{float(match[1]) / scales[match[2]]:.9G}".replace(".", decimal),
        model,
    )
    return re.sub(r"\bLENGTH\b", length, text.replace("FORCE", force))


def saved(folder, model=ETABS, encoding="utf-8", name="model.e2k", **units):
    (folder / name).write_bytes(in_units(model, **units).replace("\n", "\r\n").encode(encoding))
    return folder / name


def by_name(result):
    """The first row of each member."""
    return {(row["name"], row["storey"]): row for row in reversed(result.summary()["members"])}


def has(row, **expected):
    assert {key: row.get(key) for key in expected} == expected
