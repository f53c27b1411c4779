"""The classes of a map: where they break, and their colours and labels."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from covdash.figures import theme
from covdash.i18n import format_value, tr

_INCIDENCE_BREAKS = (5, 25, 50, 100, 250, 500, 1000)
_JUST_ABOVE_ZERO = 1e-9
_CLASSES = 6


@dataclass(frozen=True)
class Scale:
    """Classes from low to high. A value on a break belongs to the class above it.

    ``ticks`` are the breaks as text. Categories have none, and their values are 0, 1, 2, ...
    Texts are in the language that was current when the scale was made.
    """

    breaks: tuple[float, ...]
    colours: tuple[str, ...]
    labels: tuple[str, ...]
    ticks: tuple[str, ...] = ()
    # Makes the same kind of scale for other values. None: the classes do not depend on them.
    refit: Callable[[ArrayLike], "Scale"] | None = field(default=None, compare=False, repr=False)

    @property
    def categorical(self) -> bool:
        return not self.ticks

    def classify(self, values: ArrayLike) -> np.ndarray:
        """The class of each value, or -1 for NaN."""
        numbers = np.asarray(values, dtype=float)
        return np.where(np.isnan(numbers), -1, np.searchsorted(self.breaks, numbers, "right"))

    @classmethod
    def incidence(cls) -> "Scale":
        """Fixed classes for cases per 100,000 in seven days, so that dates compare."""
        above = cls.from_breaks(_INCIDENCE_BREAKS)
        return cls(
            (_JUST_ABOVE_ZERO, *above.breaks),
            (theme.PAPER, *above.colours),
            (tr("no cases"), *above.labels),
            (">0", *above.ticks),
        )

    @classmethod
    def from_breaks(
        cls, breaks: Sequence[float], colours: Sequence[str] = theme.SEQUENTIAL, format: str = ""
    ) -> "Scale":
        """Given breaks. ``colours`` is one per class, or a ramp to spread over the classes."""
        breaks = [float(f"{value:.12g}") for value in breaks]  # 3 x 0.1 is meant as 0.3.
        ticks = [_tick(value, format) for value in breaks]
        labels = (
            tr("under {high}", high=ticks[0]),
            *(tr("{low} to under {high}", low=low, high=high) for low, high in pairwise(ticks)),
            tr("{low} or more", low=ticks[-1]),
        )
        return cls(tuple(breaks), _spread(colours, len(labels)), labels, tuple(ticks))

    @classmethod
    def sequential(cls, values: ArrayLike, colours: Sequence[str] = theme.SEQUENTIAL) -> "Scale":
        """Round breaks: evenly spaced, or 1, 2, 5, 10 where the values have a long upper tail."""
        numbers = _finite(values)
        low, middle, high = np.quantile(numbers, [0.02, 0.5, 0.98])
        if low >= 0 and middle > 0 and high > 5 * middle:
            top = math.floor(math.log10(high))
            ladder = [m * 10.0**e for e in range(top - 3, top + 1) for m in (1, 2, 5)]
            breaks = [value for value in ladder if low < value <= high][-_CLASSES:]
        else:
            spread = high - low or np.ptp(numbers) or abs(high) or 1
            step = _round_up(spread / (_CLASSES + 1))
            first = math.floor(low / step) + 1
            breaks = [k * step for k in range(first, max(first, math.floor(high / step)) + 1)]
        refit = partial(cls.sequential, colours=colours)
        return replace(cls.from_breaks(breaks, colours), refit=refit)

    @classmethod
    def categories(cls, labels: Sequence[str], colours: Sequence[str] = theme.SERIES) -> "Scale":
        """Named classes. The map's values are positions in ``labels``."""
        breaks = tuple(position + 0.5 for position in range(len(labels) - 1))
        cycled = tuple(colours[position % len(colours)] for position in range(len(labels)))
        return cls(breaks, cycled, tuple(labels))


def edge_colour(fill: str) -> str:
    """The line between regions: white, but grey around a fill so pale that white would vanish."""
    return (
        theme.OBSERVED
        if np.dot(list(bytes.fromhex(fill[1:])), (0.3, 0.6, 0.1)) > 220
        else theme.PAPER
    )


def _finite(values: ArrayLike) -> np.ndarray:
    numbers = np.asarray(values, dtype=float).ravel()
    numbers = numbers[np.isfinite(numbers)]
    return numbers if numbers.size else np.zeros(1)


def _round_up(value: float) -> float:
    """The next of 1, 2, 2.5, 5, 10, 20, ..."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(m * power for m in (1, 2, 2.5, 5, 10) if m * power >= value * (1 - 1e-9))


def _tick(value: float, format: str) -> str:
    """A break with as many decimals as it needs. ``format`` only lends its sign and per cent."""
    percent = format.endswith("%")
    digits = np.format_float_positional(value * 100 if percent else value, 10, trim="-")
    sign = "+" if format.startswith("+") and value else ""
    decimals = len(digits.partition(".")[2])
    return format_value(float(value), f"{sign},.{decimals}{'%' if percent else 'f'}")


def _spread(ramp: Sequence[str], count: int) -> tuple[str, ...]:
    """``count`` colours at even steps along a ramp of #rrggbb colours."""
    if len(ramp) == count:
        return tuple(ramp)
    channels = np.array([list(bytes.fromhex(colour[1:])) for colour in ramp])
    places = np.linspace(0, len(ramp) - 1, count)
    mixed = np.column_stack([np.interp(places, range(len(ramp)), one) for one in channels.T])
    return tuple("#" + bytes(row).hex() for row in mixed.round().astype(np.uint8))
