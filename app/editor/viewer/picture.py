"""A plane made ready for the screen, and the layers that a view draws.

A picture keeps its values at every halving of size, so a view shades about as many pixels as it has, whatever the
image's size, and a change of display range costs nothing in advance.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ....engine.kernel.measure.boundary import outlines
from ....engine.kernel.runtime.cancellation import check_cancelled
from ....engine.values.hexagonal import HexagonalSize
from ....engine.values.image import Kind, PixelSize
from ..look.composite import LookChanges, Looks, changed, compose
from ..look.shading import (
    Levels,
    Pooling,
    automatic_levels,
    packed,
    packed_label_colours,
    pooling_for,
    shade,
    shrink,
    to_bytes,
)

if TYPE_CHECKING:
    from .objects import Colouring

Tint = tuple[int, int, int]
_SMALLEST_SIDE = 160


class Picture:
    """A plane at every halving of its size. Make it off the GUI thread if the plane may be large."""

    def __init__(
        self,
        plane: np.ndarray,
        kind: Kind,
        levels: Levels | None = None,
        pooling: Pooling | None = None,
        looks: Looks = (),
    ) -> None:
        self.plane = plane
        self.kind: Kind = kind
        self.shape: tuple[int, int] = plane.shape[0], plane.shape[1]
        self.levels = levels or automatic_levels(plane)
        self.looks = looks  # of measured channels, which then take the place of `levels`
        self.halvings = [plane]
        pooling = pooling or pooling_for(plane, kind, self.levels)
        while max(plane.shape[:2]) > _SMALLEST_SIDE:
            check_cancelled()
            plane = _halved(to_bytes(plane, self.levels) if plane.dtype == bool else plane, pooling)
            self.halvings.append(plane)

    @property
    def is_mask(self) -> bool:
        return self.kind in ("binary", "labels")


def _halved(plane: np.ndarray, pooling: Pooling) -> np.ndarray:
    height, width = plane.shape[0] // 2, plane.shape[1] // 2
    suits_opencv = plane.dtype in (np.uint8, np.uint16, np.float32) and (plane.ndim == 2 or plane.shape[2] <= 4)
    if pooling == "mean" and min(height, width) > 32 and suits_opencv:
        import cv2

        return cv2.resize(plane[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
    return shrink(plane, 2, pooling)


@dataclass(frozen=True)
class Layer:
    """A picture as it is drawn. A `sheer` one is transparent where it is dark, and has `tint` unless it is labels.

    With a `fill`, it is drawn as the outlines of its objects, which are filled with that opacity.
    """

    picture: Picture
    levels: Levels
    opacity: float = 1.0
    sheer: bool = False
    tint: Tint = (255, 176, 46)
    own_looks: Looks = ()
    fill: float | None = None
    colouring: Colouring | None = None

    @property
    def looks(self) -> Looks:
        return self.own_looks or self.picture.looks

    def with_changed_looks(self, changes: LookChanges) -> Layer:
        return replace(self, own_looks=changed(self.looks, changes))

    def pixels(self, halving: int, rows: slice, columns: slice) -> np.ndarray:
        part, kind = self.picture.halvings[halving][rows, columns], self.picture.kind
        if self.looks:
            shown = compose(part, self.looks)
        elif self.colouring:
            shown = self._object_colours(part)[..., None].view(np.uint8)[..., :3]
        else:
            shown = shade(part, kind, Levels(0, 255) if kind == "binary" else self.levels)
        if not self.sheer:
            return shown
        coloured = np.empty((*part.shape[:2], 4), np.uint8)
        if kind == "labels":
            coloured[..., :3], coloured[..., 3] = shown, to_bytes(part != 0, self.levels)
        else:
            coloured.view(np.uint32)[...] = np.array((*self.tint, 0), np.uint8).view(np.uint32)
            coloured[..., 3] = shown if shown.ndim == 2 else shown.max(axis=-1) if self.looks else shown[..., 1]
        return coloured

    def outlined(self, halving: int, rows: slice, columns: slice, zoom: tuple[int, int]) -> np.ndarray:
        """The objects as RGBA, enlarged by whole numbers down and across so that their outlines stay thin."""
        plane = self.picture.halvings[halving]
        (top, bottom, _), (left, right, _) = rows.indices(plane.shape[0]), columns.indices(plane.shape[1])
        # With a rim of neighbours, so that an outline does not depend on where the view ends.
        above, before = min(top, 1), min(left, 1)
        part = _enlarged(plane[top - above : bottom + 1, left - before : right + 1], zoom)
        edges = outlines(part)[above * zoom[0] :, before * zoom[1] :]
        colours = _enlarged(self._object_colours(plane[rows, columns]), zoom)
        coloured = colours[..., None].view(np.uint8)
        opacity = edges[: colours.shape[0], : colours.shape[1]].view(np.uint8) * np.uint8(255)
        coloured[..., 3] &= opacity | np.uint8(255 * (self.fill or 0))
        return coloured

    def _object_colours(self, part: np.ndarray) -> np.ndarray:
        """Packed RGBA for labels or a mask, with a transparent black background."""
        if self.picture.kind != "labels":
            return (part != 0) * packed(np.array([self.tint], np.uint8))
        colours = self.colouring.colours(part) if self.colouring else packed_label_colours(part)
        colours *= part != 0
        return colours


def _enlarged(pixels: np.ndarray, zoom: tuple[int, int]) -> np.ndarray:
    return pixels if zoom == (1, 1) else pixels.repeat(zoom[1], 1).repeat(zoom[0], 0)


@dataclass(frozen=True)
class LayerStack:
    """All that a view draws. The numbers of `values` show at high zoom; `before` is drawn left of the wipe."""

    values: Picture
    layers: tuple[Layer, ...]
    before: Layer | None = None
    names: tuple[str, str] = ("", "")
    backdrop: Picture | None = None  # under the objects of `values`
    pixel_size: PixelSize | None = None

    @staticmethod
    def of(picture: Picture) -> LayerStack:
        return LayerStack(picture, (Layer(picture, picture.levels),))

    @property
    def adjusted(self) -> Picture:
        """The picture whose display range and channels the user sets."""
        return self.backdrop or self.values

    @property
    def aspect(self) -> float:
        """A pixel's height over its width."""
        height, width = self.pixel_size.spacing if self.pixel_size else (1, 1)
        return height / width if height > 0 and width > 0 and abs(height / width - 1) > 1e-3 else 1

    @property
    def slant(self) -> float:
        """How far right of the row above it a row begins, in pixels: a half on the hexagonal grid, and else 0."""
        return 0.5 if isinstance(self.pixel_size, HexagonalSize) else 0

    @property
    def colouring(self) -> Colouring | None:
        return next((layer.colouring for layer in self.layers if layer.colouring), None)

    @property
    def levels(self) -> Levels:
        return next(layer.levels for layer in self.layers if layer.picture is self.adjusted)

    @property
    def looks(self) -> Looks:
        return next(layer.looks for layer in self.layers if layer.picture is self.adjusted)

    def with_changed_looks(self, changes: LookChanges) -> LayerStack:
        """With the user's colours, ranges and switches for the channels of every layer."""
        layers = tuple(layer.with_changed_looks(changes) for layer in self.layers)
        return replace(self, layers=layers, before=self.before and self.before.with_changed_looks(changes))

    def shown(self, rows: slice, columns: slice, zoom: int = 1) -> np.ndarray:
        """The screen colours of some pixels, with the layers blended, enlarged by `zoom`."""
        first, *others = self.layers
        shown = _enlarged(first.pixels(0, rows, columns), (zoom, zoom))
        if not others:
            return shown
        blend = np.atleast_3d(shown) * np.float32(first.opacity)
        for layer in others:
            if layer.fill is None:
                above = _enlarged(layer.pixels(0, rows, columns), (zoom, zoom))
            else:
                above = layer.outlined(0, rows, columns, (zoom, zoom))
            cover = above[..., 3:] * np.float32(layer.opacity / 255)
            blend = blend * (1 - cover) + above[..., :3] * cover
        return blend.round().astype(np.uint8)

    def with_levels(self, levels: Levels) -> LayerStack:
        """With another display range for the main picture, and across the wipe if the two share one."""
        layers = tuple(replace(each, levels=levels) if each.picture is self.adjusted else each for each in self.layers)
        before = self.before
        if before and before.levels is self.levels:
            before = replace(before, levels=levels)
        return replace(self, layers=layers, before=before)
