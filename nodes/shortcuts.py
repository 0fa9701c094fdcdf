"""Faster ways to the results of toolbox subgraphs. Each gives its subgraph's result bit for bit, or declines."""

from ..engine.kernel import morphology, reconstruction, shapes
from ..engine.kernel.element import Element
from ..engine.kernel.lattice import Border
from ..engine.nodetype import shortcut
from ..engine.values import Image, check_same_grid


@shortcut("opening", by_channel=True)
def _opening(image: Image, element: Element | None = None, border: Border = "neutral") -> Image:
    element = element or shapes.neighbourhood(image.ndim, True)
    return image.like(morphology.dilate_pixels(morphology.erode_pixels(image.data, element, border), element, border))


@shortcut("closing", by_channel=True)
def _closing(image: Image, element: Element | None = None, border: Border = "neutral") -> Image:
    element = element or shapes.neighbourhood(image.ndim, True)
    return image.like(morphology.erode_pixels(morphology.dilate_pixels(image.data, element, border), element, border))


@shortcut("reconstruct_by_dilation", by_channel=True)
def _reconstruct_by_dilation(marker: Image, mask: Image, element: Element | None = None) -> Image:
    check_same_grid(marker, mask)
    element = element or shapes.neighbourhood(mask.ndim, True)
    return marker.like(reconstruction.reconstruct_by_dilation(marker.data, mask.data, element))
