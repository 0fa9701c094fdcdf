"""Images to start from."""

from typing import Annotated, Literal

from ..engine.errors import MorphloomError
from ..engine.files.samples import load_sample, sample_files
from ..engine.model.node_function import RawImage
from ..engine.model.node_type import node
from ..engine.model.ports import Type
from ..engine.values.image import Image

_CHANNELS = ("red", "green", "blue", "alpha")
_BLANK = {"dtype": "bool", "pixels": "; ".join(["0" * 16] * 16)}


@node(family="Sources", aliases=["example", "picture", "data"])
def sample_image(name: Annotated[str, Type("text", choices=tuple(sample_files()))] = "coins") -> Image:
    """One of the pictures that come with Morphloom.

    >>> mm.sample_image("coins").shape
    (303, 384)
    """
    return load_sample(name)


@node(family="Sources", aliases=["draw", "marker", "matrix", "pixels"])
def paint(image: Image = _BLANK) -> Image:  # pyright: ignore[reportArgumentType]
    """A small image or marker, drawn by hand and kept in the workflow.

    >>> mm.paint({"dtype": "uint8", "pixels": "0 5; 7 0"}).tolist()
    [[0, 5], [7, 0]]
    """
    return image


@node(family="Sources", aliases=["colour", "color", "rgb", "split"])
def channel(image: RawImage, channel: Literal["red", "green", "blue", "alpha"] = "green") -> Image:
    """One channel of a colour image. A grey or binary image passes through.

    >>> mm.channel(np.array([[[10, 20, 30]]], np.uint8), "green").tolist()
    [[20]]
    """
    if not image.colour:
        return image
    index = _CHANNELS.index(channel)
    if index >= image.data.shape[-1]:
        raise MorphloomError("The image has no fourth channel. A file's alpha is the 'alpha' output of Read Image.")
    return image.channel(index)
