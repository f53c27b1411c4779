"""Names on a printed map, placed so that none covers another."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.patheffects import Stroke

from covdash.figures import theme
from covdash.figures.printing.sheet import Box, Sheet, text_width

_MOST_LABELS = 40
# In em: the height from which a region holds its own name, and the radius kept free for a mark.
_ROOMY = 4.5
_SYMBOL = 0.35
_DOT = {"markeredgecolor": theme.PAPER, "markeredgewidth": 0.4, "zorder": 8}


class Label(NamedTuple):
    name: str
    x: float
    y: float
    # The bounds of its region.
    around: Box


def write_labels(sheet: Sheet, room: Box, main: Sequence[Label], minor: Sequence[Label]) -> None:
    """A name goes on its region or beside it, or further off with a line. A crowd gets none."""
    if len(main) > _MOST_LABELS:
        return
    minor = [label for label in minor if label not in main]
    reach = _SYMBOL * sheet.em
    minor = [
        one._replace(around=Box(one.x - reach, one.y - reach, 2 * reach, 2 * reach))
        for one in minor
    ]
    taken = [label.around for label in (*main, *minor) if label.around.height < _ROOMY * sheet.em]
    for bold, labels in ((True, main), (False, minor)):
        size = sheet.em * (0.95 if bold else 0.75)
        halo = [Stroke(linewidth=size / 3.5, foreground=theme.PAPER)]
        for label in labels:
            width, height = text_width(label.name, size, bold) + 4, size * 1.25
            for middle_x, middle_y, far in _places(
                label, width, height, label.around.height >= _ROOMY * sheet.em, bold
            ):
                left = max(room.left, min(room.right - width - 1, middle_x - width / 2))
                spot = Box(left, middle_y - height / 2, width, height)
                if room.holds(spot) and not any(spot.overlaps(other) for other in taken):
                    taken.append(spot)
                    # Apart from its halo, the name stays text in a PDF.
                    for effects in (halo, []):
                        sheet.text(
                            left + 2, middle_y, label.name, size, bold=bold, path_effects=effects
                        )
                    if not bold:
                        sheet.line([label.x], [label.y], marker="o", markersize=0.8 * reach, **_DOT)
                    if far:
                        edge = np.clip((label.x, label.y), spot[:2], (spot.right, spot.bottom))
                        sheet.line([label.x, edge[0]], [label.y, edge[1]], linewidth=0.6)
                    break


def _places(
    label: Label, width: float, height: float, roomy: bool, must: bool
) -> Iterator[tuple[float, float, bool]]:
    """Where the middle of a label may go, the best first, and whether it then needs a line."""
    _, x, y, around = label
    if roomy:
        yield x, y, False
    yield x, around.top - height * 0.6, False
    yield x, around.bottom + height * 0.6, False
    yield around.right + width / 2 + 0.5, y, False
    yield around.left - width / 2 - 0.5, y, False
    for reach in height * np.array([1.5, 3, 4.5, 6] if must else [1.5]):
        for angle in np.radians(range(15, 360, 30)):
            yield x + np.cos(angle) * (reach + width / 2), y + np.sin(angle) * reach, True
