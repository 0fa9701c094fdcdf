"""Settings that suit an image, for nodes whose defaults are for an 8-bit or an RGB one. Call it off the GUI thread."""

from collections.abc import Callable, Mapping
from math import floor, log10

import numpy as np

from ....engine.kernel.segment import thresholds
from ....engine.values.channels import channel_choices
from ....engine.values.image import Image
from ..look.shading import automatic_levels, sample

Values = dict[str, float | str]


def _first_above(level: float, values: np.ndarray) -> float:
    """A short number a little above `level`: the next whole one, or else by a thousandth of the range at most."""
    if values.dtype.kind != "f":
        return floor(level) + 1
    digits = 3 - floor(log10(float(values.max()) / 2 - float(values.min()) / 2))
    return round(round(float(level), digits) + 10.0**-digits, digits)


def _levels(image: Image) -> tuple[float, float] | None:
    """Where Otsu's method begins the objects, and a level halfway down from there to the background."""
    if image.kind in ("binary", "labels"):
        return 1, 1
    values = sample(image.array)
    if len(values) and values.min() == values.max():  # the objects may lie between the samples
        values = np.append(values, np.fmax.reduce(image.array, axis=None))
    if not len(values) or not values.min() < values.max() < np.inf:
        return None
    level = thresholds.level(values, "otsu")
    halfway = level / 2 + float(np.median(values[values <= level])) / 2
    return _first_above(level, values), _first_above(halfway, values)


def _threshold(image: Image) -> Values:
    return {"low": levels[0]} if (levels := _levels(image)) else {}


def _hysteresis(image: Image) -> Values:
    return {"low": levels[1], "high": levels[0]} if (levels := _levels(image)) else {}


def _contrast(port: str) -> Callable[[Image], Values]:
    """For a difference of grey levels that is 10 by default: the same share of the image's range."""

    def scaled(image: Image) -> Values:
        if image.dtype == np.uint8 or image.kind in ("binary", "labels"):
            return {}
        low, high = automatic_levels(image.array)
        step = float(f"{high / 25.5 - low / 25.5:.2g}")
        return {port: step if image.dtype.kind == "f" else max(1, round(step))}

    return scaled


def _first_channel(image: Image) -> Values:
    """Green suits a photograph. Among measured channels it would pick a stain without naming it."""
    return {"channel": channel_choices(image.described_channels)[0]} if image.is_multichannel else {}


FIRST_VALUES: Mapping[str, Callable[[Image], Values]] = {
    "channel": _first_channel,
    "threshold": _threshold,
    "hysteresis_threshold": _hysteresis,
    "gaussian_noise": _contrast("sigma"),
    **dict.fromkeys(("h_maxima", "h_minima", "extended_maxima", "extended_minima"), _contrast("h")),
}
