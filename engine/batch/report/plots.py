"""Box plots as SVG."""

import math
from collections.abc import Mapping

import numpy as np

from .markup import ACCENT, INK, Markup, number, shortened, tag

_LEFT, _TOP, _HEIGHT, _BELOW = 64, 28, 190, 84
_LEAST_WIDTH, _LEAST_STEP = 400, 14
_FEW = 12  # values, which are drawn one by one
_MOST_DOTS = 40
LEGEND = (
    "A box spans the quartiles, with a line at the median. Whiskers reach the last value within 1.5 box lengths, and "
    f"dots lie beyond (at most {_MOST_DOTS}, with the extremes). A group of up to {_FEW} values shows them all."
)


def box_plot(title: str, groups: Mapping[str, np.ndarray]) -> Markup:
    """One box for each group of finite values. At least one group must have some."""
    values = np.concatenate(list(groups.values()))
    ticks = _ticks(float(values.min()), float(values.max()))
    step = max(_LEAST_STEP, _LEAST_WIDTH / len(groups))
    right = _LEFT + step * len(groups)

    def y(value: float) -> float:
        return float(_TOP + _HEIGHT * (ticks[-1] - value) / (ticks[-1] - ticks[0]))

    parts = [tag("text", shortened(title, 60), x=_LEFT, y=16, font_weight="bold")]
    for tick in ticks:
        parts.append(tag("line", x1=_LEFT, x2=right, y1=y(tick), y2=y(tick), stroke="#e6e9ee"))
        parts.append(tag("text", f"{tick:.8g}", x=_LEFT - 6, y=y(tick) + 4, text_anchor="end"))
    for index, (name, own) in enumerate(groups.items()):
        x, half = _LEFT + step * (index + 0.5), min(step * 0.35, 24.0)
        turn = f"translate({x + 4:.1f} {_TOP + _HEIGHT + 12}) rotate(-45)"
        parts.append(tag("text", shortened(name, 16), transform=turn, text_anchor="end"))
        if not len(own):
            continue
        low, median, high = np.percentile(own, (25, 50, 75))
        marks, dots = [tag("title", f"{name}: median {number(median)}, n = {len(own)}")], own
        if len(own) > _FEW:
            is_near = (own >= low - 1.5 * (high - low)) & (own <= high + 1.5 * (high - low))
            dots = np.sort(own[~is_near])
            marks.append(tag("line", x1=x, x2=x, y1=y(own[is_near].min()), y2=y(own[is_near].max()), stroke=INK))
            marks.append(
                tag(
                    "rect",
                    x=x - half,
                    y=y(high),
                    width=2 * half,
                    height=y(low) - y(high),
                    fill="#bcd2f7",
                    stroke=ACCENT,
                )
            )
        if len(dots) > _MOST_DOTS:
            dots = dots[np.linspace(0, len(dots) - 1, _MOST_DOTS).astype(int)]
        marks.append(tag("line", x1=x - half, x2=x + half, y1=y(median), y2=y(median), stroke=INK, stroke_width=2))
        parts.append(tag("g", *marks, *(tag("circle", cx=x, cy=y(dot), r=2.5, fill=ACCENT) for dot in dots)))
    box = f"0 0 {right + 8:.0f} {_TOP + _HEIGHT + _BELOW}"
    return tag("svg", *parts, viewBox=box, width=right + 8.0, role="img", aria_label=title, font_size=12)


def _ticks(low: float, high: float) -> list[float]:
    """About five round numbers that enclose a range."""
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        spare = abs(low) / 10 or 1
        low, high = low - spare, high + spare
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(factor * power for factor in (1, 2, 5, 10, 20) if 5 * factor * power >= high - low)
    return [count * step for count in range(math.floor(low / step), math.ceil(high / step) + 1)]
