"""Synthetic buildings from a seed, and the many ways in which one of them can be written down."""

import cmath
import itertools
import math
import random
from typing import NamedTuple

from tests.building.frames import table

BEAM_BARS = {"top_bars": "4x18", "bottom_bars": "3x16", "hoops": "10/100", "gravity_shear": 50}
COLUMN_BARS = {"top_bars": "3x20", "bottom_bars": "3x20", "side_bars": "1x20", "hoops": "10/100"}
RING = {"ring_bars": "10x20", "hoops": "10/80"}
WALL_BARS = {"boundary_length": 500, "boundary_bars": "8x16", "web_bars": "10/200"}
WALL_BARS |= {"hoops": "10/80", "horizontal_bars": "10/200"}
SLAB = 140
ODD_NAMES = ["ş,{}", "+{},00", "a;b {}", "=x{}", "İ{}@", "名{}", "{}.5", "K-{}/2"]


class Member(NamedTuple):
    """`offset` leads from the nodes to a column's axis, or to the middle of a beam's top."""

    kind: str
    start: tuple
    end: tuple
    depth: float  # or a wall's height in its storey
    width: float | None
    offset: tuple = (0, 0, 0)
    direction: float = 0
    forces: tuple = ()


class Building(NamedTuple):
    members: list
    floors: list  # the corners of each
    levels: list
    pattern: str = "n{}"  # of its names


def generated(seed):
    """It has uneven bays and storeys, and offset columns. Some beams are dropped or upstands."""
    draw = random.Random(seed)

    def grid(count, sizes):
        return [0, *itertools.accumulate(draw.choice(sizes) for _ in range(count))]

    xs, ys = grid(2, (4200, 5000, 6100)), grid(1, (4000, 5300))
    levels = grid(draw.choice((2, 3)), (2800, 3000, 4100))
    members, floors = [], []
    for x, y in itertools.product(xs, ys):
        size = draw.choice([(400, 400), (700, 350), (450, 600), (500, None)])
        offset = (draw.choice((0, 0, 80)), draw.choice((0, 0, -60)), 0)
        direction = draw.choice((0, 90))
        for low, high in itertools.pairwise(levels):
            axial = (("axial", round(300 + (levels[-1] - low) / 10)),)
            members.append(
                Member("column", (x, y, low), (x, y, high), *size, offset, direction, axial)
            )

    has_atrium = draw.random() < 0.4  # the corner column at the origin passes the first floor
    wall_start, wall_end = (xs[-1] + 4000, ys[0]), (xs[-1] + 6500, ys[0])
    lines = [((a, y), (b, y)) for y in ys for a, b in itertools.pairwise(xs)]
    lines += [((x, ys[0]), (x, ys[1])) for x in xs]
    lines.append(((xs[-1], ys[0]), wall_start))
    for low, z in itertools.pairwise(levels):
        is_open = has_atrium and z == levels[1]
        for start, end in lines:
            if is_open and start == (0, 0):
                continue
            depth = draw.choice((500, 600))
            drop, rise = draw.choice([(0, 0)] * 4 + [(250, 0), (0, depth)])
            if end == wall_start:
                drop = rise = 0
            aside = draw.choice((0, 0, 50))
            offset = (0, aside, rise) if start[1] == end[1] else (aside, 0, rise)
            members.append(Member("beam", (*start, z - drop), (*end, z - drop), depth, 300, offset))
        arm = levels[-1] - low
        forces = (("axial", arm / 8), ("V_d", 200 + arm / 100), ("M_d", arm / 8))
        members.append(
            Member("wall", (*wall_start, z), (*wall_end, z), z - low, 250, forces=forces)
        )
        for a, b in itertools.pairwise(xs[is_open:]):
            floors.append([(a, ys[0], z), (b, ys[0], z), (b, ys[1], z), (a, ys[1], z)])
    return Building(members, floors, levels)


def shuffled(building, draw):
    return building._replace(members=draw.sample(building.members, len(building.members)))


def renamed(building, draw):
    return building._replace(pattern=draw.choice(ODD_NAMES))


def redrawn(building, draw):
    members = [
        own._replace(start=own.end, end=own.start) if draw.random() < 0.5 else own
        for own in building.members
    ]
    return building._replace(members=members)


def cut(building, draw):
    """Some cuts fall inside joints."""
    members = []
    for own in building.members:
        shares = sorted(draw.sample((0.02, 0.3, 0.55, 0.9, 0.97), draw.choice((0, 1, 2))))
        if own.kind == "wall" or not shares:
            members.append(own)
            continue
        points = [
            tuple(a + share * (b - a) for a, b in zip(own.start, own.end, strict=True))
            for share in (0, *shares, 1)
        ]
        members += [own._replace(start=a, end=b) for a, b in itertools.pairwise(points)]
    return building._replace(members=members)


def sides_swapped(building, draw):
    """Some columns are described a quarter turn on, with their depth and width exchanged."""
    members = []
    for own in building.members:
        if own.kind == "column" and own.width and draw.random() < 0.5:
            own = own._replace(depth=own.width, width=own.depth, direction=own.direction + 90)
        members.append(own)
    return building._replace(members=members)


def _mapped(building, in_plan, direction):
    def point(at):
        moved = in_plan(complex(at[0], at[1]))
        return moved.real, moved.imag, at[2]

    members = [
        own._replace(
            start=point(own.start),
            end=point(own.end),
            offset=point(own.offset),
            direction=direction(own.direction),
        )
        for own in building.members
    ]
    floors = [[point(corner) for corner in floor] for floor in building.floors]
    return building._replace(members=members, floors=floors)


def turned(building, draw):
    degrees = draw.choice((90, 180, 33, 127.5))
    turn = cmath.rect(1, math.radians(degrees))
    return _mapped(building, lambda at: at * turn, lambda direction: direction + degrees)


def mirrored(building, draw):
    return _mapped(building, complex.conjugate, lambda direction: -direction)


def _storey(building, own):
    top = max(own.start[2], own.end[2])
    return next(index for index, z in enumerate(building.levels) if z >= top - 1e-6)


class _Names(dict):
    """A name for each point, in the order of asking."""

    def __init__(self, pattern):
        self.pattern = pattern

    def of(self, point):
        return self.setdefault(tuple(round(v, 2) for v in point), self.pattern.format(len(self)))


def _bars(own):
    if own.kind == "column":
        return (COLUMN_BARS if own.width else RING) | dict(own.forces)
    return (BEAM_BARS if own.kind == "beam" else WALL_BARS) | dict(own.forces)


def as_table(building, folder):
    """With no lengths, but for the walls' heights."""
    nodes, rows = _Names(building.pattern), []
    for index, own in enumerate(building.members):
        row = {"name": building.pattern.format(f"m{index}"), "member": own.kind}
        row |= {"storey": building.pattern.format(_storey(building, own))}
        row |= {"concrete": "C30", "steel": "B420C", "cover": 25, **_bars(own)}
        if own.kind == "wall":
            row |= {"width": own.width, "height": round(math.dist(own.start, own.end))}
            row |= {"length": own.depth}
        elif own.width:
            row |= {"width": own.width, "height": own.depth}
        else:
            row |= {"diameter": own.depth}
        if own.kind == "column":
            row["direction"] = own.direction % 180
        for end, point in (("start", own.start), ("end", own.end)):
            row[end] = nodes.of(point)
            for axis, at, offset in zip("xyz", point, own.offset, strict=True):
                row |= {f"{end}_{axis}": f"{at:.2f}", f"{end}_offset_{axis}": f"{offset:.2f}"}
        rows.append(row)
    return table(folder, rows)


def schedule_of(building, folder):
    rows = [
        {"name": f"m{index}", "steel": "B420C", "cover": 25, **_bars(own)}
        for index, own in enumerate(building.members)
    ]
    return table(folder, rows, "bars.csv")


def _corners(wall):
    low = [(x, y, z - wall.depth) for x, y, z in (wall.start, wall.end)]
    return [*low, wall.end, wall.start]


def as_etabs(building, folder):
    """An upstand hangs by its cardinal point, and all else is moved by joint offsets."""
    storeys = [building.pattern.format(index) for index in range(len(building.levels))]
    lines = ['PROGRAM "ETABS" VERSION "21.0.0"', 'UNITS "N" "MM" "C"']
    heights = [high - low for low, high in itertools.pairwise(building.levels)]
    lines += [f'STORY "{n}" HEIGHT {h}' for n, h in zip(storeys[:0:-1], heights[::-1], strict=True)]
    lines += [f'STORY "{storeys[0]}" ELEV 0', 'MATERIAL "C" TYPE "Concrete" FC 30']
    lines.append(f'SHELLPROP "S" PROPTYPE "Slab" MATERIAL "C" SLABTHICKNESS {SLAB}')
    lines.append('SHELLPROP "W" PROPTYPE "Wall" MATERIAL "C" WALLTHICKNESS 250')
    points = _Names(building.pattern)

    def located(at, storey):
        """The point's name, and how many storeys under `storey` it lies."""
        index = next(i for i, z in enumerate(building.levels) if z >= at[2] - 1e-6)
        return points.of((at[0], at[1], building.levels[index] - at[2])), storey - index

    def area(label, kind, corners, storey, assigned):
        names, downs = zip(*(located(corner, storey) for corner in corners), strict=True)
        listed = " ".join([*(f'"{name}"' for name in names), *map(str, downs)])
        lines.append(f'AREA "{label}" {kind} 4 {listed}')
        lines.append(f'AREAASSIGN "{label}" "{storeys[storey]}" {assigned}')

    for index, own in enumerate(building.members):
        label, storey = f"m{index}", _storey(building, own)
        if own.kind == "wall":
            area(label, "PANEL", _corners(own), storey, 'SECTION "W"')
            continue
        shape = f'"Concrete Rectangular" B {own.width}' if own.width else '"Concrete Circle"'
        lines.append(f'FRAMESECTION "s{index}" MATERIAL "C" SHAPE {shape} D {own.depth}')
        low, high = sorted((own.start, own.end), key=lambda at: round(at[2]))
        (start, down), (end, _) = located(low, storey), located(high, storey)
        lines.append(f'LINE "{label}" {own.kind.upper()} "{start}" "{end}" {down}')
        how = f"ANG {own.direction}"
        if own.kind == "beam":
            how = f"CARDINALPT {2 if own.offset[2] else 8}"
        for axis, offset in zip("XY", own.offset, strict=False):
            how += f" OFFSET{axis}I {offset:.3f} OFFSET{axis}J {offset:.3f}"
        lines.append(f'LINEASSIGN "{label}" "{storeys[storey]}" SECTION "s{index}" {how}')
    for index, corners in enumerate(building.floors):
        area(f"F{index}", "FLOOR", corners, building.levels.index(corners[0][2]), 'SECTION "S"')
    lines += [f'POINT "{name}" {x} {y} {drop}' for (x, y, drop), name in points.items()]
    (folder / "model.e2k").write_text("\n".join([*lines, "END", ""]), "utf-8")
    return folder / "model.e2k"


def as_sap(building, folder):
    """Every frame hangs by its centroid, and is moved by joint offsets."""
    joints = _Names(building.pattern)
    tables = {
        "PROGRAM CONTROL": ['Version=25.0.0 CurrUnits="N, mm, C"'],
        "MATERIAL PROPERTIES 01 - GENERAL": ["Material=C Type=Concrete"],
        "MATERIAL PROPERTIES 03B - CONCRETE DATA": ["Material=C Fc=30"],
        "AREA SECTION PROPERTIES": [
            "Section=W Material=C Thickness=250",
            f"Section=S Material=C Thickness={SLAB}",
        ],
    }

    def add(title, row):
        tables.setdefault(title, []).append(row)

    def area(label, corners, section):
        listed = " ".join(f'Joint{n}="{joints.of(at)}"' for n, at in enumerate(corners, 1))
        add("CONNECTIVITY - AREA", f"Area={label} {listed}")
        add("AREA SECTION ASSIGNMENTS", f"Area={label} Section={section}")

    for index, own in enumerate(building.members):
        frame = f"Frame=m{index}"
        if own.kind == "wall":
            area(f"m{index}", _corners(own), "W")
            continue
        shape = f"Rectangular t2={own.width}" if own.width else "Circle"
        section = f"SectionName=s{index} Material=C Shape={shape} t3={own.depth}"
        add("FRAME SECTION PROPERTIES 01 - GENERAL", section)
        add("FRAME SECTION ASSIGNMENTS", f"{frame} AnalSect=s{index}")
        ends = f'JointI="{joints.of(own.start)}" JointJ="{joints.of(own.end)}"'
        add("CONNECTIVITY - FRAME", f"{frame} {ends}")
        x, y, z = own.offset
        if own.kind == "beam":
            z -= own.depth / 2
        else:
            angle = own.direction if own.end[2] > own.start[2] else -own.direction
            add("FRAME LOCAL AXES ASSIGNMENTS 1 - TYPICAL", f"{frame} Angle={angle}")
        offsets = " ".join(
            f"JtOffset{axis}{end}={value:.3f}"
            for end in "IJ"
            for axis, value in zip("XYZ", (x, y, z), strict=True)
        )
        insertion = f'{frame} CardinalPt="10 (centroid)" CoordSys=GLOBAL {offsets}'
        add("FRAME INSERTION POINT ASSIGNMENTS", insertion)
    for index, corners in enumerate(building.floors):
        area(f"F{index}", corners, "S")
    for (x, y, z), name in joints.items():
        add("JOINT COORDINATES", f'Joint="{name}" XorR={x} Y={y} Z={z}')
    text = "".join(f'TABLE: "{title}"\n' + "\n".join(rows) + "\n" for title, rows in tables.items())
    (folder / "model.s2k").write_text(text + "END TABLE DATA\n", "utf-8")
    return folder / "model.s2k"
