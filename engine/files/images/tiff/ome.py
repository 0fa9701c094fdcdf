"""OME-XML, in a TIFF's description or in a companion file. tifffile finds the pages; this reads their meaning."""

import json
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ....errors import MorphloomError
from ....values.channels import ChannelInfo
from ..calibration import MICROMETRES, SECONDS, converted, stated_scale, unit_named
from ..description import NO_SCALE, Scale
from ..raster import Damaged
from .facts import Facts
from .stack import Stack

NOTES_PREFIX = "Morphloom "
"""What precedes our own notes in an image's Description."""
_FAMILIAR_UNITS = ("Å", "pm", "nm", "µm", "mm", "cm", "m")


def parse(xml: str | bytes) -> Element:
    """The root of an OME document."""
    try:
        return ElementTree.fromstring(xml)
    except ElementTree.ParseError as error:
        raise Damaged(f"its OME-XML cannot be read: {error}") from error


def file_beside(path: Path, name: str) -> Path:
    """Another file of the same set, which must lie in the same folder."""
    other = path.with_name(PureWindowsPath(name).name)
    if not other.is_file():
        raise MorphloomError(
            f"It belongs to a set of files, of which '{other.name}' is missing. Copy the whole folder."
        )
    return other


def metadata_file(root: Element) -> str | None:
    """The name of the file that describes this one, if this one holds only pixels."""
    reference = root.find("{*}BinaryOnly")
    return None if reference is None else reference.get("MetadataFile")


def pixel_files(root: Element) -> list[str]:
    """The names of the files that hold the pixels, in their order."""
    names = (uuid.get("FileName") for uuid in root.iterfind(".//{*}TiffData/{*}UUID"))
    return list(dict.fromkeys(name for name in names if name))


def facts_of_all(root: Element, stacks: Sequence[Stack]) -> list[Facts]:
    """What the document says of each stack. An image whose pages are all missing has no stack."""
    images = root.findall("{*}Image")
    wells = _well_names(root)
    found = []
    for stack in stacks:
        while len(images) > len(stacks) - len(found) and not _fits(images[0], stack):
            images.pop(0)
        found.append(image_facts(images.pop(0), wells) if images else Facts("OME-TIFF"))
    return found


def _fits(image: Element, stack: Stack) -> bool:
    pixels = image.find("{*}Pixels")
    if pixels is None or pixels.find("{*}TiffData") is None or image.get("Name", "") != stack.series[0].name:
        return False
    files = pixel_files(image)
    present = {page.parent.filename for page in stack.series[0] if page is not None}
    return pixels.get("SizeX") == str(stack.columns) and (not files or not present.isdisjoint(files))


def image_facts(image: Element, wells: dict[str | None, str]) -> Facts:
    """What one Image element says."""
    pixels = image.find("{*}Pixels")
    if pixels is None:
        return Facts("OME-TIFF")
    description = image.findtext("{*}Description") or ""
    notes = json.loads(description.removeprefix(NOTES_PREFIX)) if description.startswith(NOTES_PREFIX + "{") else {}
    return Facts(
        "OME-TIFF",
        scale=_scale(pixels),
        channels=[_channel(channel) for channel in pixels.iterfind("{*}Channel")],
        times=_times(pixels),
        position_names=[wells.get(image.get("ID")) or image.get("Name", "")],
        notes=notes,
        resolution_may_be_scale=True,
    )


def _well_names(root: Element) -> dict[str | None, str]:
    """A name such as "B3 field 2" for the id of each image that belongs to a plate."""
    names: dict[str | None, str] = {}
    for well in root.iterfind("{*}Plate/{*}Well"):
        row, column = int(well.get("Row", 0)), int(well.get("Column", 0))
        letters = ("A" if row >= 26 else "") + chr(ord("A") + row % 26)
        for field, reference in enumerate(well.iterfind("{*}WellSample/{*}ImageRef"), 1):
            names[reference.get("ID")] = f"{letters}{column + 1} field {field}"
    return names


def _number(element: Element, name: str) -> float | None:
    try:
        return float(element.get(name, ""))
    except ValueError:
        return None


def _scale(pixels: Element) -> Scale:
    units = {axis: unit_named(pixels.get(f"PhysicalSize{axis}Unit", "µm")) for axis in "ZYX"}
    if units["X"] not in MICROMETRES:  # "pixel" and "reference frame" are no lengths
        return NO_SCALE
    into = units["X"] if units["X"] in _FAMILIAR_UNITS else "µm"

    def step(axis: str) -> float | None:
        size = _number(pixels, f"PhysicalSize{axis}")
        return converted(size, units[axis], into) if size and units[axis] in MICROMETRES else None

    return stated_scale((step("Z"), step("Y") or step("X"), step("X")), into, "the OME metadata")


def _channel(channel: Element) -> ChannelInfo:
    rgba = _number(channel, "Color")
    return ChannelInfo(channel.get("Name") or channel.get("Fluor") or "", None if rgba is None else _rgb(int(rgba)))


def _rgb(rgba: int) -> tuple[int, int, int] | None:
    colour = (rgba >> 24 & 255, rgba >> 16 & 255, rgba >> 8 & 255)
    return colour if any(colour) else None


def rgba_number(colour: Sequence[int]) -> int:
    """An opaque colour as OME writes it: red, green, blue and alpha in one signed number."""
    return int.from_bytes(bytes([*colour, 255]), signed=True)


def _times(pixels: Element) -> list[float]:
    """When the first plane of each time point was taken, or failing that the multiples of the interval."""

    def seconds(element: Element, name: str) -> float | None:
        value, unit = _number(element, name), SECONDS.get(unit_named(element.get(f"{name}Unit", "s")))
        return None if value is None or unit is None else value * unit

    count = int(_number(pixels, "SizeT") or 1)
    starts: dict[Any, float] = {}
    for plane in pixels.iterfind("{*}Plane"):
        if (time := seconds(plane, "DeltaT")) is not None:
            frame = _number(plane, "TheT")
            starts[frame] = min(time, starts.get(frame, time))
    if all(frame in starts for frame in range(count)):
        return [starts[frame] for frame in range(count)]
    interval = seconds(pixels, "TimeIncrement")
    return [frame * interval for frame in range(count)] if interval else []
