"""A rectangular column's bars, given as one number, spread round its perimeter."""

from itertools import groupby

from rcrisk.base.errors import shown
from rcrisk.base.keys.notation.bars import Faces, written
from rcrisk.base.keys.notation.callouts import Callout

# From a face to the centres of the bars, in mm. It only decides between nearly even layouts.
_USUAL_INSET = 45.0


def _most_even(count: int, width: float, height: float) -> int:
    """The bars of the top face, corners included, that leave the smallest largest gap."""
    across, down = (max(side - 2 * _USUAL_INSET, side / 2) for side in (width, height))
    return min(
        range(count // 2, 1, -1),
        key=lambda top: round(max(across / (top - 1), down / (count // 2 - top + 1)), 6),
    )


def spread(total: list[Callout], width: float, height: float, top: int | None = None) -> Faces:
    """Opposite faces are alike, and the largest bars take the corners and then the top.

    `top` is the number on that face, if it is known. Raises ValueError.
    """
    text = shown(written(total))
    if any(bars.count is None for bars in total):
        raise ValueError(f"{text} does not count the bars. Write it like 12x20.")
    pairs = []
    by_size = sorted(total, key=lambda bars: -(bars.diameter or 0))
    for diameter, same in groupby(by_size, lambda bars: bars.diameter):
        count = sum(bars.count or 0 for bars in same)
        if count % 2:
            raise ValueError(
                f"{text} cannot stand alike on opposite faces. Give the top, bottom and side bars."
            )
        pairs += [diameter] * (count // 2)
    if len(pairs) < 2:
        raise ValueError(f"{text} leaves a corner empty. Give at least four bars.")
    top = top or _most_even(2 * len(pairs), width, height)
    level, side = (
        [Callout(diameter, len(list(same))) for diameter, same in groupby(part)]
        for part in (pairs[:top], pairs[top:])
    )
    return {"top": level, "bottom": level, "side": side}
