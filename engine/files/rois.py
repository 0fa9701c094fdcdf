"""ImageJ's regions of interest: one in a `.roi` file, or the ROI Manager's set in a `.zip`. By roifile."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from roifile import ROI_OPTIONS, ROI_SUBTYPE, ROI_TYPE, ImagejRoi

from ..errors import MorphloomError
from ..kernel.pixels import curves
from ..kernel.runtime.cancellation import check_cancelled
from ..kernel.runtime.memory import OutOfMemory, is_lack_of_memory
from ..kernel.runtime.remarks import warn
from ..values.analysis_inputs import object_labels
from ..values.image import Image
from ..values.shapes import Shape, trace_shapes
from .atomic import make_folder, replacing
from .text import read_bytes

_SIGNATURE = b"Iout"
_MOST_BYTES = 2**28
_POLYGONS = (ROI_TYPE.POLYGON, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
_MOVE, _LINE, _QUADRATIC, _CUBIC, _CLOSE = range(5)  # the steps of a composite's path, as Java numbers them
_POINTS_TAKEN = {_MOVE: 1, _LINE: 1, _QUADRATIC: 2, _CUBIC: 3, _CLOSE: 0}
_LARGEST_SHORT = 2**15 - 1
_LABEL_PROPERTY = "morphloom_label"


def read_shapes(path: Path) -> list[Shape]:
    """The areas in a file, labelled by their place in it unless they were saved with labels of their own."""
    try:
        data = read_bytes(path, _MOST_BYTES)
    except MorphloomError as error:
        raise MorphloomError(f"{path}: {error}") from error
    if not data.startswith((_SIGNATURE, b"PK")):
        raise MorphloomError(f"{path}: It is no ImageJ .roi or .zip file. Save the regions from the ROI Manager.")
    try:
        rois = [_decoded(name, entry) for name, entry in _entries(data, path.stem)]
        shapes = [_shape(roi, label) for roi, label in zip(rois, _labels(rois), strict=True) if _is_area(roi)]
    except Exception as error:  # decoders fail on damaged data in every way there is
        if is_lack_of_memory(error):
            raise OutOfMemory(f"{path}: There is not enough memory for these regions.") from error
        cause = " ".join(str(error).split())[:100]
        raise MorphloomError(f"{path}: The ROI file is truncated or corrupt ({cause}). Save it again.") from error
    if others := [roi.name for roi in rois if not _is_area(roi)]:
        if not shapes:
            raise MorphloomError(f"{path}: It holds only lines, points or text. In ImageJ, use Line to Area first.")
        more = f" and {len(others) - 1} more" if len(others) > 1 else ""
        warn(f"{path.name}: lines, points and text have no area, and are left out: '{others[0]}'{more}.")
    return shapes


def _entries(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    if data.startswith(_SIGNATURE):
        yield name, data
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = [entry for entry in archive.infolist() if _is_roi_name(Path(entry.filename).name)]
        if archive.infolist() and not entries:
            raise ValueError("the archive holds no .roi file")
        if sum(entry.file_size for entry in entries) > _MOST_BYTES:
            raise ValueError("it unpacks to more than any set of regions")
        for entry in entries:
            check_cancelled()
            yield Path(entry.filename).stem, archive.read(entry)


def _is_roi_name(name: str) -> bool:
    return name.lower().endswith(".roi") and not name.startswith("._")  # macOS adds the latter to an archive


def _decoded(name: str, data: bytes) -> ImagejRoi:
    second_header = int.from_bytes(data[60:64], "big")  # it has the plane
    if second_header > 0 and second_header + 52 > len(data):
        raise ValueError("it ends early")
    roi = ImagejRoi.frombytes(data)
    roi.name = roi.name or name
    return roi


def _labels(rois: Sequence[ImagejRoi]) -> list[int]:
    """A region that was added to a set with labels of its own, or copied within it, gets the next free number."""
    saved = [re.search(rf"^{_LABEL_PROPERTY}: ?(\d{{1,19}})$", roi.props, re.MULTILINE) for roi in rois]
    labels = [int(found[1]) if found else 0 for found in saved]
    largest = max(labels, default=0)
    seen = set()
    for index, roi in enumerate(rois):
        if not labels[index] or (labels[index], _place(roi)) in seen:
            largest += 1
            labels[index] = largest
        seen.add((labels[index], _place(roi)))
    return labels


def _is_area(roi: ImagejRoi) -> bool:
    is_overlay = roi.subtype in (ROI_SUBTYPE.TEXT, ROI_SUBTYPE.IMAGE)
    return roi.roitype in (ROI_TYPE.RECT, ROI_TYPE.OVAL, *_POLYGONS) and not is_overlay


def _place(roi: ImagejRoi) -> tuple[int | None, int | None]:
    """The plane and the time point. ImageJ counts them from 1, and a plain stack has only a page number."""
    in_hyperstack = roi.c_position > 0 or roi.z_position > 0 or roi.t_position > 0
    plane = roi.z_position if in_hyperstack else roi.position
    return plane - 1 if plane > 0 else None, roi.t_position - 1 if roi.t_position > 0 else None


def _shape(roi: ImagejRoi, label: int) -> Shape:
    kind = "polygon"
    if roi.multi_coordinates is not None:
        outlines = _path_outlines(roi.multi_coordinates.astype(np.float64))
    elif roi.roitype in _POLYGONS:
        points = np.asarray(roi.coordinates(), np.float64)[:, ::-1]
        outlines = [curves.closed_spline(points) if roi.options & ROI_OPTIONS.SPLINE_FIT else points]
    elif roi.roitype == ROI_TYPE.RECT and roi.rounded_rect_arc_size > 0:
        outlines = [curves.rounded_rectangle(_corners(roi), roi.rounded_rect_arc_size)]
    else:
        kind, outlines = "ellipse" if roi.roitype == ROI_TYPE.OVAL else "rectangle", [_corners(roi)]
    if not outlines or not all(len(outline) and np.isfinite(outline).all() for outline in outlines):
        raise ValueError(f"'{roi.name}' has no outline")
    return Shape(kind, tuple(outlines), label, roi.name, *_place(roi))


def _corners(roi: ImagejRoi) -> np.ndarray:
    if roi.subpixelrect:
        return np.array([(roi.yd, roi.xd), (roi.yd + roi.heightd, roi.xd + roi.widthd)])
    return np.array([(roi.top, roi.left), (roi.bottom, roi.right)], np.float64)


def _path_outlines(path: np.ndarray) -> list[np.ndarray]:
    """The outlines of a composite. roifile's own reading of the path stops at a curve."""
    outlines: list[list[np.ndarray]] = []
    at = 0
    while at < len(path):
        step = int(path[at])
        end = at + 1 + 2 * _POINTS_TAKEN[step]
        points = path[at + 1 : end].reshape(_POINTS_TAKEN[step], 2)[:, ::-1]
        if step == _MOVE:
            outlines.append([points])
        elif step == _LINE:
            outlines[-1].append(points)
        elif step != _CLOSE:
            outlines[-1].append(curves.bezier(np.vstack([outlines[-1][-1][-1], points])))
        at = end
    return [np.concatenate(pieces) for pieces in outlines]


def write_labels(path: Path, image: Image) -> None:
    """Write the outline of each object in labels or a mask."""
    if image.colour or image.dtype.kind == "f" or (image.dtype.kind == "i" and image.array.min() < 0):
        raise MorphloomError(f"{path}: ImageJ's regions hold labels or a mask, not a {image}. Save it as .tif.")
    write_shapes(path, trace_shapes((image if image.labels else object_labels(image)).array))


def write_shapes(path: Path, shapes: Sequence[Shape]) -> None:
    """Write atomically: any number of shapes as `.zip`, or one as `.roi`."""
    suffix = path.suffix.lower()
    if suffix not in (".roi", ".zip"):
        raise MorphloomError(f"{path}: ImageJ's regions need a name that ends in .zip, or in .roi for a single one.")
    if suffix == ".roi" and len(shapes) != 1:
        raise MorphloomError(f"{path}: .roi holds one region, and there are {len(shapes)}. Save them as .zip.")
    in_file_order = all(shape.label == place for place, shape in enumerate(shapes, 1))
    make_folder(path.parent)
    with replacing(path) as file:
        if suffix == ".roi":
            file.write(_encoded(shapes[0], with_label=not in_file_order))
            return
        with zipfile.ZipFile(file, "w") as archive:
            for shape in _with_unique_names(shapes):
                check_cancelled()
                entry = zipfile.ZipInfo(re.sub(r"[/\\\0]", "_", shape.name) + ".roi")  # undated, so the bytes repeat
                archive.writestr(entry, _encoded(shape, with_label=not in_file_order), zipfile.ZIP_DEFLATED)


def _with_unique_names(shapes: Sequence[Shape]) -> Iterator[Shape]:
    taken = set()
    for place, shape in enumerate(shapes, 1):
        name = shape.name or str(shape.label)
        while name in taken:
            name = f"{name}-{place}"
        taken.add(name)
        yield replace(shape, name=name)


def _encoded(shape: Shape, *, with_label: bool) -> bytes:
    points = np.concatenate(shape.outlines)
    low, high = points.min(axis=0), points.max(axis=0)
    roi = ImagejRoi(name=shape.name, version=228, props=f"{_LABEL_PROPERTY}: {shape.label}\n" if with_label else "")
    roi.top, roi.left = np.floor(low).astype(int).tolist()
    roi.bottom, roi.right = np.ceil(high).astype(int).tolist()
    # Whole coordinates are kept in 16 bits, and the others as floats.
    as_floats = bool((points != np.rint(points)).any() or high.max() > _LARGEST_SHORT or low.min() < 0)
    if shape.kind != "polygon":
        roi.roitype = ROI_TYPE.OVAL if shape.kind == "ellipse" else ROI_TYPE.RECT
        roi.yd, roi.xd = low.tolist()
        roi.heightd, roi.widthd = (high - low).tolist()
    elif len(shape.outlines) > 1 or len(points) > _LARGEST_SHORT:
        roi.roitype, as_floats = ROI_TYPE.RECT, False
        roi.multi_coordinates = np.concatenate([_path_steps(outline) for outline in shape.outlines])
        roi.shape_roi_size = len(roi.multi_coordinates)
    else:
        # ImageJ corrects the perimeter of a traced outline for its steps.
        is_traced = not as_floats and (points == np.roll(points, 1, axis=0)).any(axis=1).all()
        roi.roitype = ROI_TYPE.TRACED if is_traced else ROI_TYPE.POLYGON
        roi.n_coordinates = len(points)
        roi.integer_coordinates = np.rint(points[:, ::-1] - (roi.left, roi.top)).astype(np.int32)
        roi.subpixel_coordinates = points[:, ::-1].astype(np.float32) if as_floats else None
    if as_floats:
        roi.options = ROI_OPTIONS.SUB_PIXEL_RESOLUTION
    if shape.plane is not None:
        roi.position = roi.z_position = shape.plane + 1
    if shape.frame is not None:
        roi.t_position = shape.frame + 1
    return roi.tobytes()


def _path_steps(outline: np.ndarray) -> np.ndarray:
    steps = np.column_stack([np.full(len(outline), _LINE), outline[:, ::-1]])
    steps[0, 0] = _MOVE
    return np.append(steps, _CLOSE).astype(np.float32)
