"""The words for the pixel under the cursor."""

from ..look.thumbnails import number_text
from .image_view import Pixel
from .picture import LayerStack, Picture
from .subject import Subject

_MOST_READ_OUT = 8


def words_at(subject: Subject, place: tuple[int, ...], scene: LayerStack, pixel: Pixel, other: Picture | None) -> str:
    """Where a pixel of a scene lies in the image, and what it holds."""
    axes = ("slice", "row", "column")[-len(place) :]
    where = ", ".join(f"{axis} {at}" for axis, at in zip(axes, place, strict=True))
    if size := subject.image and subject.image.pixel_size:
        steps = zip((*place[:-1], place[-1] + place[-2] * scene.slant), size.spacing[-len(place) :], strict=False)
        where += f" ({', '.join(number_text(at * step, 5) for at, step in steps)} {size.unit})"
    text = values_text(scene, pixel, other, named=True)
    if scene.values.kind == "labels":
        text = f"label {text}"
    elif subject.projected:
        text = f"{subject.volume.value.lower()} {text}"
    if scene.backdrop:
        text += f", over {_pixel_text(scene.backdrop, pixel, named=True)}"
    return f"{where}: {text}"


def values_text(scene: LayerStack, pixel: Pixel, other: Picture | None, *, named: bool) -> str:
    """A pixel's value, after that of the image it is compared with, and before the measure of its object."""
    text = _pixel_text(scene.values, pixel, named=named)
    if other:
        text = f"{_pixel_text(other, pixel, named=named)} → {text}"
    if (colouring := scene.colouring) and (value := colouring.value(scene.values.plane[pixel])) is not None:
        text += f", {colouring.name} {number_text(value, 5)} {colouring.unit}".rstrip()
    return text


def _pixel_text(picture: Picture, pixel: Pixel, *, named: bool) -> str:
    """A pixel's value, or those of its first channels."""
    values = picture.plane[pixel]
    if not picture.looks:
        return number_text(values, 7)
    words = [number_text(value, 7) for value in values]
    if named:
        words = [f"{look.name} = {word}" for look, word in zip(picture.looks, words, strict=True)]
    if len(words) > _MOST_READ_OUT:
        words[_MOST_READ_OUT:] = ["…"]
    return ", ".join(words)
