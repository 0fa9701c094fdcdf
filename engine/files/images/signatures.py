"""How the formats that have no plain signature at their start are told from their first bytes."""

import bz2
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

from .paths import is_pattern, pair_member, slice_files, zarr_store

_HEADER_BYTES = 1024
_BZIP2_BLOCK = 2**20
_MRC_MODES = (0, 1, 2, 3, 4, 6, 12, 16, 101)


def _unpacked(path: Path, start: bytes) -> bytes:
    """The first bytes of a file that may be compressed as a whole."""
    with suppress(zlib.error, OSError):
        if start.startswith(b"\x1f\x8b\x08"):
            return zlib.decompressobj(wbits=31).decompress(start, _HEADER_BYTES)
        if start.startswith(b"BZh"):
            with path.open("rb") as file:
                return bz2.BZ2Decompressor().decompress(file.read(_BZIP2_BLOCK), _HEADER_BYTES)
    return start


def is_dicom(_: Path, start: bytes) -> bool:
    """Old files lack the mark, and begin with one of the first elements of group 2 or 8."""
    first_element = rb"(\x02\0[\0-\x02]|\x08\0[\0\x01\x05\x08\x12\x16])\0(UL|CS|UI|DA|OB|.\0\0\0)"
    return start[128:132] == b"DICM" or re.match(first_element, start, re.DOTALL) is not None


def is_nd2(path: Path, start: bytes) -> bool:
    """The oldest files are JPEG 2000 with an index of Nikon's at the end."""
    if not start.startswith(b"\0\0\0\x0cjP  "):
        return start.startswith(b"\xda\xce\xbe\x0a")
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 40))
        return file.read().startswith(b"LABORATORY IMAGING ND BOX MAP")


def is_nifti(path: Path, start: bytes) -> bool:
    """A header begins with its own length, in either byte order."""
    header = _unpacked(path, start)
    lengths = {int.from_bytes(header[:4], order) for order in ("little", "big")}
    if 540 in lengths:
        return header[4:7] in (b"n+2", b"ni2")
    # Analyze has no mark, and an MRC file may have 348 columns.
    return 348 in lengths and (header[344:347] in (b"n+1", b"ni1") or not is_mrc(path, start))


def is_nifti_data(path: Path, _: bytes) -> bool:
    """The `.img` of a pair is only pixels, which may look like anything."""
    if (header := pair_member(path, ".hdr")) is None:
        return False
    with header.open("rb") as file:
        return is_nifti(header, file.read(_HEADER_BYTES))


def is_mrc(path: Path, start: bytes) -> bool:
    """Files from before 2000, and from some microscopes, lack the mark: their numbers must then make sense."""
    header = _unpacked(path, start)
    if len(header) < 212:
        return False
    for order in "<>":
        numbers = struct.unpack_from(f"{order}19i", header)
        if min(numbers[:3]) > 0 and numbers[3] in _MRC_MODES and sorted(numbers[16:]) == [1, 2, 3]:
            return True
    return header[208:211] == b"MAP"


def is_zarr(path: Path, _: bytes) -> bool:
    return zarr_store(path) is not None


def holds_slices(path: Path, _: bytes) -> bool:
    """A missing file with brackets in its name is no pattern, unless it matches something."""
    return path.is_dir() or (is_pattern(path) and (bool(re.search(r"[*?]", str(path))) or bool(slice_files(path))))
