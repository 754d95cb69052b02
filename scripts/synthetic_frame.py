"""Write the example building: an ETABS model, its bar schedule and its force table.

    python scripts/synthetic_frame.py

All three are synthetic: no such building exists, and ETABS did not write or analyse the model. It
has five storeys of three bays by two, with slabs, and a wall at each corner. The forces are from
the linear analysis in `frame_statics.py`. Each slab sheds its load to the nearest grid line, along
which that load is spread evenly. The earthquake is a set of forces at the floors' centres that grow
with height, with no accidental eccentricity. Units are kN and m.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from frame_statics import UP, End, Forces, Loads, Member, Structure

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
BAY_X, BAY_Y, STOREY = 6.5, 6.0, 3.5
SLAB, WALL_LENGTH, WALL_THICKNESS = 0.15, 2.4, 0.3
E, UNIT_WEIGHT = 30e6, 25.0  # of C25: kN/m² and kN/m³
FINISHES, LIVE = 3.5, 3.5  # kN/m² on every floor; the finishes include the partitions
CLADDING = 8.0  # kN/m, round every floor
SEISMIC, LIVE_IN_MASS = 0.08, 0.3  # the base shear over the weight, and the live load's part in it
CRACKED = {"beam": 0.35, "column": 0.7, "wall": 0.5}  # the share of the gross bending stiffness
# The depth and the width of each section, and the bars along each side of a column.
SECTIONS = {
    "C70x70": (0.7, 0.7),
    "C65x65": (0.65, 0.65),
    "B30x60": (0.6, 0.3),
    "B30x50": (0.5, 0.3),
}
BARS_ON_A_SIDE = {"C70x70": 5, "C65x65": 5}
# `sol` and `sağ` are a beam's left and right ends: a beam has more top bars where it meets a wall.
BARS = """\
section,name,storey,top_bars,bottom_bars,side_bars,hoops,legs_vertical,legs_horizontal,cover,\
slab_top_bars,slab_bottom_bars,boundary_length,boundary_bars,web_bars,horizontal_bars
C70x70,,,5Ø20,5Ø20,3Ø20,Ø10/10/20,5,5,30,,,,,,
C65x65,,,5Ø20,5Ø20,3Ø20,Ø10/10/20,5,5,30,,,,,,
B30x60,,,2Ø16 montaj+2Ø18 ilave,3Ø14,,Ø10/10/20,3,2,25,Ø8/20,Ø8/20,,,,
B30x50,,,2Ø16 montaj+2Ø20 ilave,3Ø16,,Ø10/10/20,3,2,25,Ø8/20,Ø8/20,,,,
W30,,,,,,Ø10/10,2,4,25,,,600,10Ø22,Ø12/20,Ø12/20
W30,,"3,4,5",,,,,,,,,,,10Ø18,,Ø10/20
,"B1,B13",,2Ø18 montaj+3Ø20 sol+2Ø18 sağ,4Ø18,,Ø10/10/20,4,2,,,,,,,
,"B9,B14",,2Ø18 montaj+2Ø18 sol+3Ø20 sağ,4Ø18,,Ø10/10/20,4,2,,,,,,,
,"B11,B12,B15,B16",,2Ø16 montaj+2Ø20 ilave,3Ø16,,,,,,,,,,,
,"B4,B5,B6","1,2,3,4",2Ø16 montaj+2Ø20 ilave,3Ø16,,Ø10/10/20,2,2,,,,,,,
"""

Plan = tuple[float, float]
Corner = tuple[int, int]  # a crossing of the grid, counted along x and along y


class Wall(NamedTuple):
    """A wall that runs from a corner of the building along one of its sides."""

    name: str
    corner: Plan
    direction: Plan

    def at(self, share: float) -> Plan:
        """Return the place that is a `share` of the wall's length from its corner."""
        (x, y), (dx, dy) = self.corner, self.direction
        return round(x + share * WALL_LENGTH * dx, 3), round(y + share * WALL_LENGTH * dy, 3)


class Beam(NamedTuple):
    """A beam in plan, in the bay between two crossings of the grid."""

    name: str
    section: str
    corners: tuple[Corner, Corner]
    ends: tuple[Plan, Plan]  # a wall in the same bay shortens the beam


def _place(corner: Corner) -> Plan:
    return corner[0] * BAY_X, corner[1] * BAY_Y


class Frame:
    """A regular frame with slabs. With `has_walls`, walls replace its corner columns."""

    def __init__(self, bays_x: int, bays_y: int, storeys: int, has_walls: bool = False) -> None:
        self.bays, self.storeys = (bays_x, bays_y), range(1, storeys + 1)
        self.grid = [(i, j) for j, i in product(range(bays_y + 1), range(bays_x + 1))]
        self.walls: dict[Corner, Wall] = {}
        if has_walls:
            corners = [(0, 0), (bays_x, 0), (bays_x, bays_y), (0, bays_y)]
            directions = [(1, 0), (0, 1), (-1, 0), (0, -1)]
            for number, (corner, direction) in enumerate(zip(corners, directions, strict=True), 1):
                self.walls[corner] = Wall(f"P{number}", _place(corner), direction)
        self.columns = {
            corner: f"C{number}"
            for number, corner in enumerate(self.grid, 1)
            if corner not in self.walls
        }
        self.beams: list[Beam] = []
        for (di, dj), (i, j) in product(((1, 0), (0, 1)), self.grid):
            first, last = (i, j), (i + di, j + dj)
            if last in self.grid:
                section = "B30x50" if dj and i in (0, bays_x) else "B30x60"
                ends = self._beam_end(first, (di, dj)), self._beam_end(last, (-di, -dj))
                self.beams.append(Beam(f"B{len(self.beams) + 1}", section, (first, last), ends))

    def _beam_end(self, corner: Corner, direction: Plan) -> Plan:
        """Return where a beam starts that leaves `corner` in `direction`."""
        wall = self.walls.get(corner)
        return wall.at(1) if wall and wall.direction == direction else _place(corner)

    def _column_section(self, corner: Corner) -> str:
        is_inner = 0 < corner[0] < self.bays[0] and 0 < corner[1] < self.bays[1]
        return "C70x70" if is_inner else "C65x65"

    def _properties(self) -> Iterator[str]:
        """Yield the model's records of materials and sections."""
        yield from ('MATERIAL "C25"  TYPE "Concrete"', 'MATERIAL "C25"  FC 25000')
        yield from ('MATERIAL "B420C"  TYPE "Rebar"', 'MATERIAL "B420C"  FY 420000  FU 550000')
        yield 'MATERIAL "B420C"  STRAINATHARDENING 0.008 STRAINATULTIMATE 0.08'
        steel = 'LONGBARMATERIAL "B420C"  CONFINEBARMATERIAL "B420C"'
        for name, (depth, width) in SECTIONS.items():
            shape = f'SHAPE "Concrete Rectangular"  D {depth} B {width}'
            yield f'FRAMESECTION "{name}"  MATERIAL "C25"  {shape}'
            bars = 'TYPE "Beam"  COVERTOP 0.045 COVERBOTTOM 0.045 ATI 0 ABI 0 ATJ 0 ABJ 0'
            if count := BARS_ON_A_SIDE.get(name):
                bars = (
                    f'TYPE "Column"  PATTERN "R-{count}-{count}"  TRANSREINF "TIES"  '
                    'DESIGNCHECK "DESIGN"  COVER 0.04 LONGBARAREA 0.000314 '
                    "CONFINEBARAREA 0.0000785 CONFINEBARSPACING 0.15"
                )
            yield f'CONCRETESECTION "{name}"  {steel}  {bars}'
        yield f'SHELLPROP "S15"  PROPTYPE "Slab"  MATERIAL "C25"  SLABTHICKNESS {SLAB}'
        yield f'SHELLPROP "W30"  PROPTYPE "Wall"  MATERIAL "C25"  WALLTHICKNESS {WALL_THICKNESS}'
        yield 'WALLPREFERENCE  REBARMATERIAL "B420C"'

    def _geometry(self) -> Iterator[str]:
        """Yield the model's records of points, members and floors."""
        places = [*map(_place, self.grid), *(wall.at(1) for wall in self.walls.values())]
        points = {place: f'"{number}"' for number, place in enumerate(places, 1)}
        for (x, y), point in points.items():
            yield f"POINT {point}  {x:g} {y:g}"

        assigned = []  # the keyword, the name and the properties of what is in every storey
        for corner, name in self.columns.items():
            point = points[_place(corner)]
            yield f'LINE "{name}"  COLUMN {point} {point} 1'
            assigned.append(("LINEASSIGN", name, f'SECTION "{self._column_section(corner)}"'))
        for beam in self.beams:
            yield f'LINE "{beam.name}"  BEAM {points[beam.ends[0]]} {points[beam.ends[1]]} 0'
            assigned.append(("LINEASSIGN", beam.name, f'SECTION "{beam.section}"'))
        for number, wall in enumerate(self.walls.values(), 1):
            first, last = (points[place] for place in sorted((wall.at(0), wall.at(1))))
            yield f'AREA "W{number}"  PANEL 4 {first} {last} {last} {first} 1 1 0 0'
            assigned.append(("AREAASSIGN", f"W{number}", f'SECTION "W30"  PIER "{wall.name}"'))
        for number, (j, i) in enumerate(product(range(self.bays[1]), range(self.bays[0])), 1):
            corners = (i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)
            outline = " ".join(points[_place(corner)] for corner in corners)
            yield f'AREA "F{number}"  FLOOR 4 {outline} 0 0 0 0'
            assigned.append(("AREAASSIGN", f"F{number}", 'SECTION "S15"'))
        for storey, (keyword, name, properties) in product(self.storeys, assigned):
            yield f'{keyword} "{name}" "{storey}"  {properties}'

    def model(self) -> str:
        """Return the text of the ETABS model."""
        records = ['PROGRAM "ETABS"  VERSION "21.0.0"', 'UNITS "KN" "M" "C"']
        records += [f'STORY "{storey}"  HEIGHT {STOREY}' for storey in reversed(self.storeys)]
        records += ['STORY "Base"  ELEV 0', *self._properties(), *self._geometry()]
        for name, kind in {"G": "Dead", "Q": "Live", "EX": "Seismic", "EY": "Seismic"}.items():
            records.append(f'LOADPATTERN "{name}"  TYPE "{kind}"')
            records.append(f'LOADCASE "{name}"  TYPE "Linear Static"')
            records.append(f'LOADCASE "{name}"  LOADPAT "{name}"  SF 1')
        for axis in "XY":
            records.append(
                f'SEISMIC "E{axis}"  "User Coefficient"  DIR "{axis}"  SHEARCOEFF {SEISMIC}'
            )
        text = "".join(f"  {record}\n" for record in records)
        return f"$ A synthetic building, written for rcrisk\n{text}  END\n$ END OF MODEL FILE\n"

    def _node(self, corner: Corner, storey: int) -> End:
        """Return the analysis's node for `corner`, which is the middle of any wall there."""
        x, y = self.walls[corner].at(0.5) if corner in self.walls else _place(corner)
        return End(at=(x, y, storey * STOREY), node=(x, y, storey * STOREY))

    def _upright(self, corner: Corner, storey: int) -> Member:
        """Return the column or the wall at `corner`, for the analysis."""
        if wall := self.walls.get(corner):
            name, kind, (depth, width) = wall.name, "wall", (WALL_LENGTH, WALL_THICKNESS)
            axis_2 = (abs(wall.direction[0]), abs(wall.direction[1]), 0)
        else:
            name, kind, axis_2 = self.columns[corner], "column", (1, 0, 0)
            depth, width = SECTIONS[self._column_section(corner)]
        ends = self._node(corner, storey - 1), self._node(corner, storey)
        return Member(name, storey, ends, axis_2, depth, width, E, CRACKED[kind])

    def _beam(self, beam: Beam, storey: int) -> Member:
        """Return `beam` on one storey, for the analysis."""
        first, last = (
            self._node(corner, storey)._replace(at=(*place, storey * STOREY))
            for corner, place in zip(beam.corners, beam.ends, strict=True)
        )
        depth, width = SECTIONS[beam.section]
        return Member(beam.name, storey, (first, last), UP, depth, width, E, CRACKED["beam"])

    def _floor_load(self, beam: Beam, area_load: float, edge_load: float) -> float:
        """Return the load in kN/m on the bay of `beam`, from the slabs and from any façade."""
        (i, j), (_, last_j) = beam.corners
        short = min(BAY_X, BAY_Y)
        bay = BAY_X if j == last_j else BAY_Y
        is_edge = j in (0, self.bays[1]) if j == last_j else i in (0, self.bays[0])
        # Lines at 45° from a slab's corners give it two triangles and two trapezoids.
        from_one_slab = area_load * short / 4 * (2 * bay - short) / bay
        return from_one_slab + edge_load if is_edge else 2 * from_one_slab

    def _gravity(self, area_load: float, edge_load: float, unit_weight: float) -> Loads:
        """Return the loads of floors in kN/m², of façades in kN/m and of members in kN/m³."""
        on_members, on_walls = {}, []
        for storey, corner in product(self.storeys, self.grid):
            member = self._upright(corner, storey)
            on_members[member] = unit_weight * member.depth * member.width
        for storey, beam in product(self.storeys, self.beams):
            member = self._beam(beam, storey)
            load = self._floor_load(beam, area_load, edge_load)
            on_members[member] = load + unit_weight * (member.depth - SLAB) * member.width
            for corner, place in zip(beam.corners, beam.ends, strict=True):
                if place != _place(corner):  # a wall carries the rest of the bay
                    on_walls.append((self._node(corner, storey), (0, 0, -load * WALL_LENGTH)))
        return Loads(on_members=on_members, at_places=on_walls)

    def _earthquake(self, weight: float, direction: Plan) -> Loads:
        """Return the floors' forces, in proportion to their heights, for a `weight` in kN."""
        x, y = np.divide(_place(self.bays), 2)
        forces = []
        for storey in self.storeys:
            force = SEISMIC * weight * storey / sum(self.storeys)
            centre = self._node((0, 0), storey)._replace(at=(x, y, storey * STOREY))
            forces.append((centre, (force * direction[0], force * direction[1], 0)))
        return Loads(on_members={}, at_places=forces)

    def analysis(self) -> dict[str, dict[Member, tuple[Forces, Forces]]]:
        """Return the forces at both ends of each member, in the load cases G, Q, EX and EY."""
        dead = self._gravity(UNIT_WEIGHT * SLAB + FINISHES, CLADDING, UNIT_WEIGHT)
        structure = Structure(list(dead.on_members))
        G, Q = structure.solve(dead), structure.solve(self._gravity(LIVE, 0.0, 0.0))
        lowest = [self._upright(corner, 1) for corner in self.grid]
        weight = -sum(G[member][0].P + LIVE_IN_MASS * Q[member][0].P for member in lowest)
        EX, EY = (structure.solve(self._earthquake(weight, way)) for way in ((1, 0), (0, 1)))
        return {"G": G, "Q": Q, "EX": EX, "EY": EY}

    def forces(self) -> str:
        """Return the force table: both ends of each beam, and the foot of each column and wall."""
        lines = ["Story,Column,Beam,Pier,Output Case,Case Type,Step Type,Station,P,V2,V3,M3"]
        lines.append(",,,,,,,m,kN,kN,kN,kN-m")
        cases = self.analysis()
        for member in cases["G"]:
            is_beam = member.axis_2 == UP
            names = ",".join(member.name if member.name[0] == kind else "" for kind in "CBP")
            for end, station in enumerate((0, member.length) if is_beam else (0,)):
                at_end = {name: np.array(forces[member][end]) for name, forces in cases.items()}
                for heading, forces in _rows(at_end, with_envelopes=not is_beam).items():
                    numbers = ",".join(map(_written, forces))
                    lines.append(f"{member.storey},{names},{heading},{station:g},{numbers}")
        return "\n".join(lines) + "\n"


def _written(force: float) -> str:
    """Return `force` to one decimal. Its noise goes first, so that 36.75 always rounds one way."""
    return f"{round(round(force, 6), 1) + 0.0:g}"


def _rows(cases: dict[str, np.ndarray], with_envelopes: bool) -> dict[str, np.ndarray]:
    """Return the forces at one station in each case and combination, by its name, type and step.

    E is the envelope of each earthquake with 30 % of the other.
    """
    rows = {f"{name},LinStatic,": forces for name, forces in cases.items()}
    rows["G+Q,Combination,"] = cases["G"] + cases["Q"]
    if with_envelopes:
        EX, EY = abs(cases["EX"]), abs(cases["EY"])
        earthquake = np.maximum(EX + 0.3 * EY, EY + 0.3 * EX)
        for name, gravity in {"G+Q+E": cases["G"] + cases["Q"], "0.9G+E": 0.9 * cases["G"]}.items():
            rows[f"{name},Combination,Max"] = gravity + earthquake
            rows[f"{name},Combination,Min"] = gravity - earthquake
    return rows


if __name__ == "__main__":
    frame = Frame(bays_x=3, bays_y=2, storeys=5, has_walls=True)
    files = {"frame.e2k": frame.model(), "frame_bars.csv": BARS, "frame_forces.csv": frame.forces()}
    for name, text in files.items():
        (CONFIGS / name).write_text(text, "utf-8")
