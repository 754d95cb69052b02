"""A moment-rotation hinge as ETABS and SAP2000 take it: rigid up to B, and plastic beyond."""

from collections.abc import Iterator

from rcrisk.reporting.summaries.hinges import Hinge
from rcrisk.reporting.summaries.simulation import Record

# TBDY says nothing of a hinge past its collapse limit, and the programs need two more points. These
# are assumed: their rotations over that limit, and the moment that is left over M_y.
_BEYOND, _RESIDUAL = {"D": 1.1, "E": 1.5}, 0.2
_ACCEPTANCE = {"IO": "limited", "LS": "controlled", "CP": "collapse"}


def _row(
    point: str, sign: int, hinge: Hinge, share: float | None, turn: float, source: str
) -> Record:
    """With no `share` of M_y, it is a limit of acceptance."""
    return {
        "point": point + "-" * (sign < 0),
        "moment_over_SF": None if share is None else sign * share + 0.0,
        "plastic_rotation": sign * turn + 0.0,
        "moment": None if share is None else sign * share * hinge["M_yield"] + 0.0,
        "moment_SF": hinge["M_yield"],
        "rotation_SF": 1.0,
        "source": source,
    }


def _backbone(sign: int, hinge: Hinge) -> Iterator[Record]:
    collapse = hinge["theta_p"]["collapse"]
    yield _row("B", sign, hinge, 1.0, 0.0, "TBDY 2018")
    yield _row("C", sign, hinge, 1.0, collapse, "TBDY 2018")
    for point, times in _BEYOND.items():
        yield _row(point, sign, hinge, _RESIDUAL, times * collapse, "assumed")


def hinge_table(positive: Hinge, negative: Hinge) -> list[Record]:
    """From E- to E, as the programs list them, and then the limits of acceptance."""
    limits = [
        _row(name, sign, hinge, None, hinge["theta_p"][level], "TBDY 2018")
        for sign, hinge in ((1, positive), (-1, negative))
        for name, level in _ACCEPTANCE.items()
    ]
    origin = _row("A", 1, positive, 0.0, 0.0, "")
    return [*reversed([*_backbone(-1, negative)]), origin, *_backbone(1, positive), *limits]
