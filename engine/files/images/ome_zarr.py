"""Reading OME-Zarr 0.1 to 0.5 and plain Zarr arrays, by zarr. The fields of a plate are positions."""

import json
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np
import zarr
from zarr.storage import LocalStore

from ...errors import MorphloomError
from ...kernel.runtime.cancellation import check_cancelled
from ...values.image import ChannelInfo
from .choosing import choose
from .description import Part, Position, Request, Scale, Sides
from .header_scale import header_scale
from .lazy_positions import LazyPositions
from .limits import check_pixels
from .opened import OpenedFile
from .paths import ZARR_MARKS, zarr_store
from .raster import Damaged, Raster

NOTES = "morphloom"
"""The attribute for what OME-Zarr has no word for: the kind of image, and a unit that it does not know."""
_SECONDS = {"microsecond": 1e-6, "millisecond": 1e-3, "second": 1.0, "minute": 60.0, "hour": 3600.0, "day": 86400.0}
_SLAB = 2**26  # bytes that are read between two looks at the stop switch


class _Pyramid(NamedTuple):
    position: Position
    levels: list[Any]
    axes: list[str]  # t, c, z, y or x for each axis of the arrays, or "" for a further one of length 1
    is_volume: bool  # even with one plane


class _CheckedStore(LocalStore):
    """A folder in which a Blosc chunk that is cut short is an error. Its decoder would read on into other memory."""

    def __init__(self, root: Path, *, read_only: bool = True) -> None:
        super().__init__(root, read_only=read_only)
        self.blosc_arrays: set[str] = set()

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        data = await super().get(key, prototype, byte_range)
        path = PurePosixPath(key)
        if data is None or byte_range is not None or path.name in ZARR_MARKS:
            return data
        if any(str(folder) in self.blosc_arrays for folder in path.parents):
            stated = int.from_bytes(data[12:16].to_bytes(), "little")
            if len(data) < max(stated, 16):
                raise Damaged(f"its chunk {key} ends early")
        return data


class ZarrFolder(OpenedFile):
    """An image, a well, a plate, or the series that bioformats2raw wrote."""

    def __init__(self, folder: Path) -> None:
        root = zarr.open(_CheckedStore(folder), mode="r")
        images = list(_images(root, ""))
        if not images:
            inside = sorted(root.keys()) if isinstance(root, zarr.Group) else []
            hint = f"Open one of the folders in it, such as {inside[0]}." if inside else "Copy or export it again."
            raise MorphloomError(f"It is a Zarr group, but holds no OME-Zarr image. {hint}")
        self.format = "OME-Zarr" if isinstance(root, zarr.Group) else "Zarr"
        self._pyramid = cache(lambda index: _describe(*images[index]))
        self._positions = LazyPositions(len(images), lambda index: self._pyramid(index).position)

    def describe(self) -> Sequence[Position]:
        return self._positions

    def raster(self, request: Request) -> Raster:
        choice = choose(self.positions, request)
        choice = choice.narrowed(request.window, self.chunks(choice.part.position))
        is_volume = self._pyramid(choice.part.position).is_volume and request.frame is None
        return choice.raster(self.read(choice.part), volume=is_volume)

    def chunks(self, position: int) -> Sides:
        _, levels, axes, _ = self._pyramid(position)
        sides = dict(zip(axes, levels[0].chunks, strict=True))
        return sides.get("z", 1), sides["y"], sides["x"]

    def read(self, part: Part) -> np.ndarray:
        position, levels, axes, _ = self._pyramid(part.position)
        array = levels[part.level]
        check_pixels(*array.chunks)
        sizes, chunks = dict(zip(axes, array.shape, strict=True)), dict(zip(axes, array.chunks, strict=True))
        rows, columns = range(sizes["y"])[part.rows], range(sizes["x"])[part.columns]
        pixels = np.empty((len(part.planes), len(rows), len(columns), len(part.channels)), position.dtype)
        kept = [axis for axis in axes if axis in ("z", "y", "x", "c")]
        order = [kept.index(axis) for axis in "zyxc" if axis in kept]
        row_bytes = pixels[0, 0].nbytes
        for planes in _slabs(part.planes, chunks.get("z", 1), row_bytes * len(rows)):
            for band in _slabs(rows, chunks["y"], row_bytes * len(planes)):
                check_cancelled()
                box = {"z": planes, "y": band, "x": columns}
                index = {axis: slice(span.start, span.stop) for axis, span in box.items()}
                index |= {"t": part.frame, "c": list(part.channels), "": 0}
                slab = np.asarray(array.oindex[tuple(index[axis] for axis in axes)]).transpose(order)
                first, top = planes.start - part.planes.start, band.start - rows.start
                target = pixels[first : first + len(planes), top : top + len(band)]
                target[...] = slab.reshape(target.shape)
        return pixels


def _slabs(span: range, chunk: int, bytes_each: int) -> Iterator[range]:
    """Cut a span where chunks end, so that none is decoded twice."""
    step = chunk * max(1, _SLAB // (chunk * bytes_each))
    for start in range(span.start - span.start % chunk, span.stop, step):
        yield range(max(start, span.start), min(start + step, span.stop))


def _metadata(node: Any) -> dict[str, Any]:
    """OME's attributes, which version 0.5 moved under a key of their own."""
    attributes = dict(node.attrs)
    return attributes | attributes.get("ome", {})


def _images(node: Any, name: str) -> Iterator[tuple[Any, str, str]]:
    """Each image below a node: a group, the image's path in it, and its name. A field is not opened to be counted."""
    metadata = _metadata(node)
    if isinstance(node, zarr.Array) or "multiscales" in metadata:
        yield node, "", name
    elif "plate" in metadata:
        for well in metadata["plate"]["wells"]:
            check_cancelled()
            if well["path"] not in node:
                raise Damaged(f"its well {well['path']} is missing")
            yield from _images(node[well["path"]], well["path"].replace("/", ""))
    elif "well" in metadata:
        for field in metadata["well"]["images"]:
            yield node, field["path"], f"{name} field {field['path']}".strip()
    elif "bioformats2raw.layout" in metadata:
        listed = _metadata(node["OME"]).get("series") if "OME" in node else None
        for path in listed or sorted(filter(str.isdecimal, node.group_keys()), key=int):
            yield node, path, ""


def _describe(parent: Any, path: str, name: str) -> _Pyramid:
    node = parent[path] if path else parent
    metadata = _metadata(node)
    if isinstance(node, zarr.Array):
        multiscale, levels = {}, [node]
        described = _plain_axes(node)
    else:
        multiscale = metadata["multiscales"][0]
        if missing := [level["path"] for level in multiscale["datasets"] if level["path"] not in node]:
            raise Damaged(f"its array {missing[0]} is missing")
        levels = [node[level["path"]] for level in multiscale["datasets"]]
        described = multiscale.get("axes") or list("tczyx"[-levels[0].ndim :])
    for level in levels:
        _check_codecs(level)
    described = [axis if isinstance(axis, dict) else {"name": axis} for axis in described]
    axes = _axis_letters(described, levels[0].shape)
    sizes = dict(zip(axes, levels[0].shape, strict=True))
    if "z" in axes:  # a level with fewer planes is of no use for showing one of them
        levels = [level for level in levels if level.shape[axes.index("z")] == sizes["z"]]
    notes = metadata.get(NOTES, {})
    steps = dict(zip(axes, _steps(multiscale, len(axes)), strict=True))
    units = {axis: one.get("unit") or notes.get("unit", "") for axis, one in zip(axes, described, strict=True)}
    interval = steps.get("t", 0) * _SECONDS.get(units.get("t", ""), 0)
    frames, dtype = sizes.get("t", 1), levels[0].dtype.newbyteorder("=")
    rgb = notes.get("kind") == "rgb" and sizes.get("c") == 3
    position = Position(
        name=name or str(multiscale.get("name") or "").strip("/"),
        rows=sizes["y"],
        columns=sizes["x"],
        dtype=np.dtype(bool) if notes.get("binary") else np.dtype(np.float32) if dtype.char == "e" else dtype,
        planes=sizes.get("z", 1),
        frames=frames,
        times=tuple(frame * interval for frame in range(frames)) if frames > 1 and interval > 0 else None,
        channels=_channels({} if rgb else metadata, sizes.get("c", 1)),
        rgb=rgb,
        labels="image-label" in metadata or notes.get("kind") == "labels",
        scale=_scale(steps, units),
        reduced_levels=tuple((one.shape[axes.index("y")], one.shape[axes.index("x")]) for one in levels[1:]),
    )
    return _Pyramid(position, levels, axes, bool(notes.get("volume")))


def _check_codecs(array: Any) -> None:
    """Refuse pickles, which would run whatever their author chose, and have Blosc's chunks checked."""
    codecs = {key: value for key, value in array.metadata.to_dict().items() if key != "attributes"}
    if "pickle" in json.dumps(codecs, default=repr).lower():
        raise MorphloomError("Its chunks are pickles, which are never opened. Save it with an ordinary compressor.")
    last = codecs["codecs"][-1] if "codecs" in codecs else codecs.get("compressor") or {}
    if str(last.get("name") or last.get("id")).endswith("blosc"):
        array.store.blosc_arrays.add(array.path or ".")


def _plain_axes(array: Any) -> list[str]:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS") or ()
    if {"y", "x"} <= {str(name).lower() for name in names}:
        return [str(name) for name in names]
    if array.ndim not in (2, 3):
        raise MorphloomError(f"The axes of this {array.shape} array have no names. Open the OME-Zarr folder above it.")
    return list("yxc" if array.ndim == 3 and array.shape[-1] in (3, 4) else "zyx"[-array.ndim :])


def _axis_letters(described: list[dict[str, Any]], shape: tuple[int, ...]) -> list[str]:
    """Tell axes by their type or name. Spatial ones with other names are z, y and x by their order."""
    if len(described) != len(shape):
        raise Damaged("its axes do not fit its array")
    names = [str(axis.get("name")).lower() for axis in described]
    spatial = [index for index, axis in enumerate(described) if axis.get("type") == "space"]
    if not {names[index] for index in spatial} <= set("zyx"):
        for index, letter in zip(reversed(spatial), "xyz", strict=False):
            names[index] = letter
    letters = []
    for axis, name in zip(described, names, strict=True):
        kind = axis.get("type") or name
        letters.append({"time": "t", "channel": "c"}.get(kind, name if name in tuple("tczyx") else ""))
    further = [index for index, letter in enumerate(letters) if not letter and shape[index] > 1]
    if len(further) == 1 and "c" not in letters:  # the standard allows one axis of any type in the channels' place
        letters[further.pop()] = "c"
    known = [letter for letter in letters if letter]
    if further or len(set(known)) < len(known) or not {"y", "x"} <= set(known):
        raise MorphloomError(f"Its axes {', '.join(names)} are not among time, channel, z, y and x. Split it first.")
    return letters


def _steps(multiscale: dict[str, Any], count: int) -> list[float]:
    """The step on each axis of the full-size array: its own scale, times that of the whole pyramid."""
    if not multiscale:
        return [0.0] * count
    steps = np.ones(count)
    for holder in (multiscale["datasets"][0], multiscale):
        for transformation in holder.get("coordinateTransformations") or ():
            if transformation.get("type") == "scale" and "scale" in transformation:
                steps *= transformation["scale"]
            elif transformation.get("type") not in ("translation", "identity"):
                return [0.0] * count
    return np.abs(steps).tolist()


def _scale(steps: dict[str, float], units: dict[str, str]) -> Scale:
    if not units["x"]:
        return Scale(source="its axes name no unit")
    return header_scale([steps.get(a) for a in "zyx"], [units.get(a, "") for a in "zyx"], "the OME-Zarr axes")


def _channels(metadata: dict[str, Any], count: int) -> tuple[ChannelInfo, ...]:
    described = (metadata.get("omero") or {}).get("channels") or ()
    if len(described) != count:
        return (ChannelInfo(),) * count
    infos = []
    for channel in described:
        colour = None
        if found := re.fullmatch(r"#?([0-9a-fA-F]{6})", str(channel.get("color"))):
            red, green, blue = bytes.fromhex(found[1])
            colour = red, green, blue
        infos.append(ChannelInfo(str(channel.get("label") or ""), colour))
    return tuple(infos)


def open_file(path: Path) -> OpenedFile:
    """Open a Zarr folder, also by way of its metadata file."""
    return ZarrFolder(zarr_store(path) or path)
