"""The columns of an object table: each measure's name, unit and formula."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ..errors import MorphloomError, did_you_mean
from ..kernel.measure.objects import Objects, Values
from ..kernel.runtime.remarks import warn
from .analysis_inputs import check_same_size, grey_values, object_labels, one_channel_remedy, spacing, unit
from .channels import channel_labels, positional_labels
from .image import Image, PixelSize
from .table import Table

Headings = Literal["names", "colours"]


class Measure(NamedTuple):
    """How to work out a column, and the power of the unit of length that it is in: 2 for an area, 0 for a ratio."""

    of: Callable[[Objects], np.ndarray]
    power: int = 0


def _along(
    ndim: int, name: str, values: Callable[[Objects], np.ndarray], words: Sequence[str] = "xyz"
) -> dict[str, Measure]:
    """One length for each axis, the last axis first. `name` has a gap for the axis's word."""
    return {name.format(words[k]): Measure(lambda o, k=k: values(o)[:, -1 - k], 1) for k in range(ndim)}


def _position(ndim: int) -> dict[str, Measure]:
    return {
        **_along(ndim, "centroid_{}", lambda o: o.centroid),
        **_along(ndim, "box_{}", lambda o: o.box[0] * o.spacing),
        **_along(ndim, "box_{}", lambda o: (o.box[1] - o.box[0]) * o.spacing, ("width", "height", "depth")),
    }


def _eccentricity(objects: Objects) -> np.ndarray:
    major, minor = objects.axes.T
    return np.sqrt(1 - np.divide(minor, major, out=np.ones(len(major)), where=major > 0) ** 2)


_COMMON = {
    "solidity": Measure(lambda o: o.pixels / o.hull.pixels),
    "euler_number": Measure(lambda o: o.euler_number),
    "pixels": Measure(lambda o: o.pixels),
    "on_border": Measure(lambda o: o.on_border),
}
_SHAPES = {
    2: {
        "area": Measure(lambda o: o.size, 2),
        "perimeter": Measure(lambda o: o.boundary_size, 1),
        **_position(2),
        "equivalent_diameter": Measure(lambda o: np.sqrt(4 * o.size / math.pi), 1),
        "major_axis": Measure(lambda o: o.axes[:, 0], 1),
        "minor_axis": Measure(lambda o: o.axes[:, 1], 1),
        "orientation": Measure(lambda o: o.orientation),
        "eccentricity": Measure(_eccentricity),
        "feret_diameter": Measure(lambda o: o.hull.feret, 1),
        "min_feret_diameter": Measure(lambda o: o.hull.min_feret, 1),
        "circularity": Measure(lambda o: np.minimum(4 * math.pi * o.size / o.boundary_size**2, 1)),
        **_COMMON,
    },
    3: {
        "volume": Measure(lambda o: o.size, 3),
        "surface_area": Measure(lambda o: o.boundary_size, 2),
        **_position(3),
        "equivalent_diameter": Measure(lambda o: np.cbrt(6 * o.size / math.pi), 1),
        "major_axis": Measure(lambda o: o.axes[:, 0], 1),
        "middle_axis": Measure(lambda o: o.axes[:, 1], 1),
        "minor_axis": Measure(lambda o: o.axes[:, 2], 1),
        "feret_diameter": Measure(lambda o: o.hull.feret, 1),
        "sphericity": Measure(lambda o: np.minimum(36 * math.pi * o.size**2 / o.boundary_size**3, 1)),
        **_COMMON,
    },
}
# A workflow made for planes also runs on volumes.
IN_VOLUMES = {"area": "volume", "perimeter": "surface_area", "circularity": "sphericity"}
_INTENSITIES = {f"{name}_intensity": name for name in ("mean", "std", "min", "median", "max", "total")}

NAMES = tuple({**_SHAPES[2], **_SHAPES[3], **_INTENSITIES, "label": None})


def applicable_names(ndim: int, *, with_intensity: bool) -> list[str]:
    """The measures that objects in a plane or in a volume have."""
    return [*_SHAPES[ndim], *(_INTENSITIES if with_intensity else ())]


def _agree(a: PixelSize, b: PixelSize) -> bool:
    """Whether two pixel sizes are the same, but for the rounding that files apply."""
    return a.unit == b.unit and np.allclose(a.spacing, b.spacing, rtol=1e-3, atol=0)


def shared_pixel_size(labels: Image, image: Image | None) -> PixelSize | None:
    """The pixel size of the labels, or else of the image that goes with them. A warning says if the two differ."""
    pixel_size = labels.pixel_size or (image and image.pixel_size)
    if image and (other := image.pixel_size) and pixel_size and not _agree(pixel_size, other):
        used, unused = (f"{' × '.join(f'{s:g}' for s in size.spacing)} {size.unit}" for size in (pixel_size, other))
        warn(f"The labels' pixel size of {used} is used, but the image's is {unused}. Set Pixel Size changes it.")
    return pixel_size


def _suffixes(image: Image, headings: Headings) -> tuple[list[str], dict[str, int]]:
    """How the names of each channel's columns end, and further endings that find them, with the channel's number."""
    by_place, by_name = positional_labels(image.channel_count), channel_labels(image.described_channels)
    others: dict[str, int] = {}
    if image.colour or image.channel_names:
        as_words = [re.sub(r"\W+", "_", label) for label in by_name]  # which an expression can use
        others = {f"_{word}": index for index, word in enumerate(as_words) if as_words.count(word) == 1}
        others |= {f"_{label}": index for index, label in enumerate(by_name)}
    if not image.colour:
        return [""], others
    others |= {f"_{label}": index for index, label in enumerate(by_place)}
    could_be_picture = image.channel_count in (3, 4) and not image.channel_names
    return [f"_{label}" for label in (by_place if headings == "colours" or could_be_picture else by_name)], others


def _index_among(grey: Image, image: Image) -> int | None:
    """The number of the channel of `image` that `grey` is, if it is one."""
    for index, info in enumerate(image.described_channels if image.colour else ()):
        if grey.channel_info == (info,) and np.array_equal(grey.array, image.array[..., index]):
            return index
    return None


class Measurement:
    """The objects of a label image or a mask, with the image of any number of channels that lies under them."""

    def __init__(self, labels: Image, intensity: Image | None = None, headings: Headings = "names") -> None:
        check_same_size(labels, intensity)
        numbered = object_labels(labels)
        pixel_size = shared_pixel_size(labels, intensity)
        self.labels = Image(numbered.data, labels=True, pixel_size=pixel_size)
        self.objects = Objects(numbered.array, spacing(self.labels))
        self._intensity = intensity
        self._suffixes, self._other_suffixes = _suffixes(intensity, headings) if intensity else ([], {})
        self._shapes = _SHAPES[labels.ndim]

    @cached_property
    def _values(self) -> list[Values]:
        if self._intensity is None:
            raise MorphloomError("An intensity measure needs an image. Wire one to 'intensity'.")
        return [self.objects.values(channel.array) for channel in self._intensity.channels()]

    def _own_name(self, name: str) -> str:
        """What a measure is called in this number of dimensions. An unknown one is refused."""
        name = IN_VOLUMES.get(name, name) if self.labels.ndim == 3 else name
        known = ["label", *self._shapes, *_INTENSITIES]
        if name not in known:
            raise MorphloomError(f"A {self.labels.ndim}-D object has no measure '{name}'.{did_you_mean(name, known)}")
        return name

    def columns(self, name: str) -> dict[str, np.ndarray]:
        """The columns of one measure, by name: one, or one for each channel for an intensity."""
        if found := self._of_one_channel(name):
            measure, index = found
            return {measure + self._suffixes[index]: getattr(self._values[index], _INTENSITIES[measure])}
        name = self._own_name(name)
        if name == "label":
            return {name: self.objects.names}
        if name not in _INTENSITIES:
            return {name: self._shapes[name].of(self.objects)}
        channels = zip(self._values, self._suffixes, strict=True)
        return {name + suffix: getattr(values, _INTENSITIES[name]) for values, suffix in channels}

    def _of_one_channel(self, name: str) -> tuple[str, int] | None:
        """The measure and the channel's number, for a name such as `mean_intensity_DAPI`."""
        indices = {**self._other_suffixes, **{suffix: index for index, suffix in enumerate(self._suffixes)}}
        for measure in _INTENSITIES:
            if name.startswith(f"{measure}_") and self._intensity:
                if (index := indices.get(name.removeprefix(measure))) is None:
                    known = [measure + suffix for suffix in self._suffixes]
                    raise MorphloomError(f"There is no measure '{name}'. The channels give {', '.join(known)}.")
                return measure, index
        return None

    def column(self, name: str) -> np.ndarray:
        """The values of a measure that must have a single column."""
        first, *others = self.columns(name).values()
        if others and (image := self._intensity):
            raise MorphloomError(f"'intensity' needs one channel here, but got a {image}. {one_channel_remedy(image)}")
        return first

    def table(self, names: Sequence[str] = (), main: Image | None = None) -> Table:
        """A table of the chosen measures, or of all that apply.

        Of an image with several channels, `main` is the grey one that plain names such as `mean_intensity` refer to.
        """
        if not names:
            names = [*self._shapes, *_INTENSITIES] if self._intensity else [*self._shapes]
        columns: dict[str, np.ndarray] = {}
        check_same_size(self.labels, main)
        image, other_suffixes = self._intensity, dict(self._other_suffixes)
        if main and image and image.is_rgb:
            # The grey version of a picture is none of its channels, so it has columns of its own, before theirs.
            grey = self.objects.values(grey_values(main))
            for name in ("label", *names):
                columns |= {name: getattr(grey, _INTENSITIES[name])} if name in _INTENSITIES else self.columns(name)
            remaining = [name for name in names if name in _INTENSITIES]
        else:
            remaining = ["label", *names]
            if main and image and (index := _index_among(main, image)) is not None:
                other_suffixes[""] = index
        for name in remaining:
            columns |= self.columns(name)
        aliases = {
            measure + suffix: measure + self._suffixes[index]
            for measure in _INTENSITIES
            for suffix, index in other_suffixes.items()
        }
        units = {n: unit(self.labels, m.power) for n, m in self._shapes.items() if m.power and n in columns}
        if "orientation" in columns:
            units["orientation"] = "°"
        return Table(columns, units=units, objects=self.labels, aliases=aliases)
