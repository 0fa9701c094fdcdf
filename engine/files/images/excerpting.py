"""Cutting the region in focus out of a large image, as it is read."""

from functools import partial
from pathlib import Path

from ...kernel.runtime.remarks import warn
from ...values.excerpts import Excerpt, Focus, note_excerpt
from ...values.image import Image
from ..stamps import file_stamp
from .description import Request
from .overview import overview

_OVERVIEW_SIDE = 640


def in_focus(
    image: Image, alpha: Image | None, path: Path, request: Request, focus: Focus
) -> tuple[Image, Image | None]:
    """The region of an image and of its transparency, in memory. An image that is not large stays whole."""
    name, box = path.name, focus.box(image.shape)
    region = tuple(slice(span.start, span.stop) for span in box or ())

    def cut(whole: Image) -> Image:
        if whole.stored:
            return whole.region(region)
        return whole.like(whole.array[region].copy()) if box else whole  # a view would keep the whole alive

    if box:
        source = repr(path), request, image.kind, file_stamp(path)
        if image.stored:
            excerpt = Excerpt(name, image.shape, box, source, partial(overview, image, _OVERVIEW_SIDE))
        else:
            small = overview(image, _OVERVIEW_SIDE, box[0][len(box[0]) // 2])
            excerpt = Excerpt(name, image.shape, box, source, lambda _: small)
        note_excerpt(excerpt)
        warn(f"{name} is large, so the editor works on one region of it: {excerpt.place}. A batch takes all of it.")
    return cut(image), alpha and cut(alpha)
