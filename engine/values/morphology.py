"""Erosion and dilation of an image of any kind, for the nodes and for `image - B` and `image + B`."""

from ..kernel.elements.element import Element
from ..kernel.elements.window import spread_out
from ..kernel.erosion import morphology
from ..kernel.pixels.bits import Bits
from ..kernel.pixels.lattice import Border
from ..kernel.runtime.remarks import in_graph
from .cautions import labels_only_if_known, warn_if_labels
from .image import Image


def erode_or_dilate(image: Image, element: Element, border: Border, algorithm: str, *, maximum: bool) -> Image:
    """The dilation if `maximum`, and else the erosion, of an image of any kind."""
    warn_if_labels(image)
    return labels_only_if_known(_extreme(image, element, border, algorithm, maximum=maximum), image)


def _extreme(image: Image, element: Element, border: Border, algorithm: str, *, maximum: bool) -> Image:
    if not image.colour and (in_graph() or isinstance(image.data, Bits)):
        stays_packed = morphology.dilate_pixels if maximum else morphology.erode_pixels
        return image.like(stays_packed(image.data, element, border, algorithm))
    operator = morphology.dilate if maximum else morphology.erode
    if not image.colour:
        return image.like(operator(image.data, element, border, algorithm))
    if algorithm != "auto" or element.matrix.size > 2**16 or abs(element.origin[-1]) > 2**16:
        return image.map_channels(lambda channel: operator(channel, element, border, algorithm))
    # A channel is every third or fourth value of a row, so a spread-out element does all channels in one pass.
    rows = image.array.reshape(*image.shape[:-1], -1)
    spread = spread_out(element, image.data.shape[-1])
    return image.like(operator(rows, spread, border).reshape(image.data.shape))
