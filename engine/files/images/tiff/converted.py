"""TIFF files that only Pillow decodes: CMYK, CIELAB, uncompressed YCbCr and the rarest compressions."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tifffile

from .. import pillow
from ..choosing import choose
from ..description import Position, Request
from ..pictures import PictureFile
from ..raster import Raster, choose_frame
from .stack import Stack
from .structure import check_page
from .tags import resolution_scale

_CMYK, _YCBCR, _CIELAB = 5, 6, 8
_JPEG_COMPRESSIONS = (6, 7, 33003, 33005, 34712, 34892)


def needs_pillow(page: Any) -> bool:
    """Whether tifffile cannot turn a page into grey or RGB."""
    raw_luma = page.photometric == _YCBCR and page.compression not in _JPEG_COMPRESSIONS
    return raw_luma or page.photometric in (_CMYK, _CIELAB) or page.compression not in tifffile.TIFF.DECOMPRESSORS


class ConvertedTiff(PictureFile):
    """The pages of a file's first stack, as the planes of one picture."""

    def __init__(self, path: Path, stack: Stack) -> None:
        self._pages = [check_page(page).index for series in stack.series for page in series]
        self._scale = resolution_scale(stack.page)
        super().__init__(path, "TIFF")

    def describe(self) -> Sequence[Position]:
        return [replace(super().describe()[0], planes=len(self._pages), scale=self._scale)]

    def raster(self, request: Request) -> Raster:
        choice = choose(self.positions, request._replace(channel=None))
        raster = super().raster(request)
        described = choice.raster(raster.pixels if raster.pixels.ndim == 4 else raster.pixels[None])
        raster.pixel_size, raster.remarks = described.pixel_size, described.remarks
        return raster

    def _decode(self, frame: int | None) -> Raster:
        planes = []
        for page in self._pages if frame is None else [self._pages[choose_frame(frame, len(self._pages))]]:
            self._file.seek(0)
            planes.append(pillow.read(self._file, page, "TIFF"))
        if len(planes) == 1:
            return planes[0]
        return replace(planes[0], pixels=np.stack([plane.pixels for plane in planes]), alpha=None)
