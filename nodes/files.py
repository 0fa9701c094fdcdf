"""Reading files. No node writes one, so a workflow cannot touch anything but the folder chosen for its outputs."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

from ..engine.files import tables
from ..engine.files.images import formats
from ..engine.kernel.elements.element import Element
from ..engine.model.conversion import convert
from ..engine.model.node_type import node
from ..engine.model.ports import Range, Type
from ..engine.values.image import Image
from ..engine.values.table import Table

ChannelOfFile = Annotated[int | str | None, Type("integer", range=Range(0, slider=8), optional=True, takes_names=True)]


class ImageFile(NamedTuple):
    image: Image
    alpha: Image


@node(
    family="Sources",
    title="Image File",
    aliases=[
        "read",
        "open",
        "load",
        "import",
        "tiff",
        "png",
        "bio-formats",
        "hyperstack",
        "series",
        "dicom",
        "image sequence",
    ],
    returns="image",
)
def read_image(
    path: Path,
    *,
    labels: bool = False,
    frame: Annotated[int | None, Range(0, slider=100)] = None,
    channel: ChannelOfFile = None,
    position: Annotated[int | None, Range(0, slider=100)] = None,
    data_bar: bool = True,
) -> ImageFile:
    """The image in a picture file or an instrument's file, upright, at its full depth and with its pixel size.

    The values are the measured ones: a LUT only gives a channel its colour. A stack of pages is a volume, and an RGB
    file whose channels are equal is grey. `morphloom info FILE` lists a file's positions, time points and channels.
    Transparency is the separate output `alpha`, which is 255 everywhere if the file has none.

    Args:
        path: the file, whose content tells the format; or a folder or a pattern such as `z*.tif` of slices.
        labels: read object numbers: a palette's indices, or one number for each colour.
        frame: only this time point, or where there are none this page of a stack, counted from 0.
        channel: only this channel, by its name or counted from 0.
        position: this stage position, well, scene or series, counted from 0.
        data_bar: keep the strip at the bottom in which an electron microscope prints its settings.
    """
    image, alpha = formats.read_with_alpha(
        path.expanduser(), labels=labels, position=position, frame=frame, channel=channel, data_bar=data_bar
    )
    return ImageFile(image, alpha or Image(np.broadcast_to(np.uint8(255), image.shape), pixel_size=image.pixel_size))


@node(family="Elements", title="Element File", aliases=["read", "open", "load", "import", "csv"])
def read_element(path: Path) -> Element:
    """The element in a text or CSV file, or the bright pixels of an image file.

    Args:
        path: rows of 0 and 1, as a spreadsheet, MATLAB or NumPy saves them.
    """
    if formats.has_image_content(path := path.expanduser()):
        return Element(convert(Type("binary"), path).array)
    return convert(Type("element"), path)


def path_first(path: Any, value: Any) -> tuple[Path, Any]:
    """The path and the value to save, given in either order, since libraries disagree on which comes first."""
    if isinstance(value, str | os.PathLike) and not isinstance(path, str | os.PathLike):
        path, value = value, path
    return convert(Type("path"), path).expanduser(), value


def write_image(path: str | os.PathLike[str], image: Any) -> None:
    """Save an image in the format that the extension names. A format that cannot hold its values is refused.

    `.tif` holds every image, with its pixel size and channel names, and opens in ImageJ. `.ome.tif` is OME-TIFF.
    """
    file, image = path_first(path, image)
    formats.write_image(file, convert(Type("image", takes_nan=True), image))


def write_table(path: str | os.PathLike[str], table: Table | Mapping[str, Any]) -> None:
    """Save a table, or a dict of columns, as CSV that opens properly in a spreadsheet."""
    file, table = path_first(path, table)
    tables.write_table(file, convert(Type("table"), table))


FUNCTIONS = [write_image, write_table]
