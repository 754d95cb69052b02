"""Spreads a rectangular column's bars, which are given as one total, round its perimeter."""

from itertools import groupby

from rcrisk.base.errors import shown
from rcrisk.base.keys.notation.bars import Faces, written
from rcrisk.base.keys.notation.callouts import Callout

# From a face to the centres of the bars, in mm. It only decides between nearly even layouts.
_USUAL_INSET = 45.0


def spread(total: list[Callout], width: float, height: float, top: int | None = None) -> Faces:
    """Share a rectangular column's `total` bars among its top, its bottom and each side face.

    Opposite faces are alike. The largest bars take the corners, and then the top and the bottom.
    `top` is the number of bars on that face, corners included; by default the bars are spaced as
    evenly as they can be. So 12x20 in a square has 4x20 on top and bottom, and 2x20 on each side.

    `width` and `height` are in mm. Raises ValueError unless there are at least four bars, with an
    even number of each size.
    """
    pairs = _diameters_of_pairs(total)
    top = top or _most_even_top_count(len(pairs), width, height)
    on_top = _as_callouts(pairs[:top])
    return {"top": on_top, "bottom": on_top, "side": _as_callouts(pairs[top:])}


def _diameters_of_pairs(total: list[Callout]) -> list[float | None]:
    """Return the diameter of each pair of opposite bars among a column's `total`, largest first.

    Raises ValueError if the bars are not counted, a size has an odd count, or there are under four.
    """
    text = shown(written(total))
    if any(bars.count is None for bars in total):
        raise ValueError(f"{text} does not count the bars. Write it like 12x20.")
    pairs = []
    by_size = sorted(total, key=lambda bars: -(bars.diameter or 0))
    for diameter, same_size in groupby(by_size, lambda bars: bars.diameter):
        count = sum(bars.count or 0 for bars in same_size)
        if count % 2:
            raise ValueError(
                f"{text} cannot be shared equally between opposite faces. Give the top, bottom "
                "and side bars."
            )
        pairs += [diameter] * (count // 2)
    if len(pairs) < 2:
        raise ValueError(f"{text} leaves a corner empty. Give at least four bars.")
    return pairs


def _most_even_top_count(pairs: int, width: float, height: float) -> int:
    """Return the number of bars on top, corners included, that makes the largest gap smallest.

    The column has 2 x `pairs` bars in all. In a tie, the layout with more bars on top is taken.
    """
    across = max(width - 2 * _USUAL_INSET, width / 2)
    down = max(height - 2 * _USUAL_INSET, height / 2)

    def largest_gap(on_top: int) -> float:
        on_side = pairs - on_top
        return round(max(across / (on_top - 1), down / (on_side + 1)), 6)

    return min(range(pairs, 1, -1), key=largest_gap)


def _as_callouts(diameters: list[float | None]) -> list[Callout]:
    """Return sorted `diameters` as counted groups: [20, 20, 16] becomes 2x20 and 1x16."""
    return [Callout(diameter, len(list(same))) for diameter, same in groupby(diameters)]
