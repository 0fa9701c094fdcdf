"""Small files in the formats that no library writes, and what the tests of all instruments' formats share."""

import itertools
import struct
import warnings
import zlib

import imagecodecs
import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.files.images.description import Part
from morphloom.engine.files.images.formats import open_image
from morphloom.engine.files.images.limits import pixel_limit


def noise(*shape, dtype="u2"):
    return np.random.default_rng(sum(shape)).integers(1, 120 if dtype[-1] == "1" else 4000, shape).astype(dtype)


def read(path, warning=None, **options):
    """Read an image that gives the expected warning, or else none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = mm.read_image(path, **options)
    said = [str(one.message) for one in caught if one.category is mm.MorphloomWarning]
    assert any(warning in text for text in said) if warning else not said, said
    return image


def assert_holds(path, pixels):
    """Compare every position and time point, and a box of each, with `pixels` of the axes PTZYXC."""
    with open_image(path) as opened:
        assert len(opened.positions) == len(pixels)
        for index, (position, frames) in enumerate(zip(opened.positions, pixels, strict=True)):
            sizes = position.frames, position.planes, position.rows, position.columns, len(position.channels)
            assert sizes == frames.shape
            for frame, expected in enumerate(frames):
                whole = opened.read(Part(index, frame, range(sizes[1]), tuple(range(sizes[4]))))
                assert whole.dtype == position.dtype
                np.testing.assert_array_equal(whole, expected)
                box = Part(index, frame, range(sizes[1] - 1, sizes[1]), (sizes[4] - 1,), slice(1, 3), slice(2, None))
                np.testing.assert_array_equal(opened.read(box), expected[-1:, 1:3, 2:, -1:])


def assert_guarded(path, cut=None):
    """The limit on pixels holds, and a file that is cut short anywhere is refused by its name."""
    with pixel_limit(3), pytest.raises(mm.MorphloomError, match="over the limit"):
        mm.read_image(path)
    data = (cut := cut or path).read_bytes()
    for length in (len(data) - 9, len(data) * 3 // 4, len(data) // 2):
        cut.write_bytes(data[:length])
        with warnings.catch_warnings(action="ignore"), pytest.raises(mm.MorphloomError, match="truncated") as error:
            mm.read_image(path)
        assert path.name in str(error.value)
    cut.write_bytes(data)


# ---- Nikon


def _nikon_value(name, value):
    kind = {dict: 11, bool: 1, int: 3, float: 6, str: 8}[type(value)]
    head = bytes([kind, len(name) + 1]) + f"{name}\0".encode("utf-16-le")
    if kind == 11:
        body = b"".join(_nikon_value(*item) for item in value.items())
        return head + struct.pack("<IQ", len(value), len(head) + 12 + len(body)) + body + bytes(8 * len(value))
    return head + (
        f"{value}\0".encode("utf-16-le") if kind == 8 else struct.pack({1: "?", 3: "<I", 6: "<d"}[kind], value)
    )


def write_nd2(path, pixels, names, *, stored=None, lossless=False, calibrated=True):
    """`pixels` has the axes PTZYXC. The loops nest as time, position, plane; only `stored` pictures are written."""
    positions, frames, planes, rows, columns, components = pixels.shape
    pictures = pixels.swapaxes(0, 1).reshape(-1, rows, columns * components)[:stored]
    pictures = np.pad(pictures.view(np.uint8), [(0, 0), (0, 0), (0, -pictures[0, 0].nbytes % 4)])
    loops = [
        (1, frames, {"dStart": 0.0, "dPeriod": 1.0, "dDuration": 0.0}),
        (2, positions, {"Points": {f"i{n}": {"dPosName": f"well {n}"} for n in range(positions)}}),
        (4, planes, {"dZStep": 2.0}),
    ]
    experiment = {}
    for kind, count, settings in reversed(loops):
        if count > 1:
            inner = {"ppNextLevelEx": {"i0": experiment}} if experiment else {}
            experiment = {"eType": kind, "uLoopPars": {"uiCount": count, **settings}, **inner}
    bits = 8 * pixels.itemsize
    attributes = {"uiWidth": columns, "uiWidthBytes": pictures.shape[-1], "uiHeight": rows, "uiComp": components}
    attributes |= {"uiBpcInMemory": bits, "uiBpcSignificant": bits, "uiSequenceCount": len(pictures)}
    channels = {
        f"a{n}": {
            "sDescription": name,
            "uiColor": 255 << 8 * n,
            "uiCompCount": components // len(names),
            "pFluorescentProbe": {"m_sName": name},
        }
        for n, name in enumerate(names)
    }
    picture = {"bCalibrated": calibrated, "dCalibration": 0.25}
    picture["sPicturePlanes"] = {"uiCount": len(names), "sPlaneNew": channels}
    chunks = {
        b"ImageAttributesLV!": _nikon_value("SLxImageAttributes", attributes | {"eCompression": 0 if lossless else 2}),
        b"ImageMetadataSeqLV|0!": _nikon_value("SLxPictureMetadata", picture),
        b"CustomData|AcqTimesCache!": (500.0 * np.arange(len(pictures)) + 70).tobytes(),
        **({b"ImageMetadataLV!": _nikon_value("SLxExperiment", experiment)} if experiment else {}),
    }
    for number, one in enumerate(pictures):
        chunks[b"ImageDataSeq|%d!" % number] = bytes(8) + (zlib.compress(one.tobytes()) if lossless else one.tobytes())

    def chunk(name, data, room):
        return struct.pack("<IIQ", 0x0ABECEDA, room, len(data)) + name.ljust(room, b"\0") + data

    data, index = chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0".ljust(64, b"\0"), 32), b""
    for name, content in chunks.items():
        index += name + struct.pack("<QQ", len(data), len(content))
        data += chunk(name, content, 4072)
    index += b"ND2 CHUNK MAP SIGNATURE 0000001!" + struct.pack("<Q", len(data))
    path.write_bytes(data + chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", index, 32))
    return path


# ---- Zeiss


def _zeiss_segment(kind, data):
    return struct.pack("<16sqq", kind, len(data), len(data)) + data


def _zeiss_pixels(pixels, compression):
    data = np.ascontiguousarray(pixels[..., ::-1] if pixels.ndim == 3 else pixels).tobytes()
    if compression == 4:
        return bytes(imagecodecs.jpegxr_encode(np.ascontiguousarray(pixels), level=1.0))
    if compression == 6:
        return b"\x03\x01\x01" + imagecodecs.zstd_encode(data[::2] + data[1::2])
    return {0: bytes, 2: imagecodecs.lzw_encode}.get(compression, imagecodecs.zstd_encode)(data)


def write_czi(path, blocks, xml="<ImageDocument/>", compression=0):
    """Each block is its pixels and its place, such as {"X": 4, "C": 1}. With "shrunk", it is a level of a pyramid."""
    body, entries = b"", b""
    for pixels, place in blocks:
        stored = {"X": pixels.shape[1], "Y": pixels.shape[0]}
        axes = dict.fromkeys("XYCZT", 0) | {axis: start for axis, start in place.items() if axis != "shrunk"}
        kind = pixels.itemsize - 1 + 3 * (pixels.ndim == 3)
        entry = struct.pack("<2siqiiB5xi", b"DV", kind, 544 + len(body), 0, compression, 0, len(axes))
        for axis, start in axes.items():
            size = stored[axis] * place.get("shrunk", 1) if axis in stored else 1
            entry += struct.pack("<4siifi", axis.encode(), start, size, 0, stored.get(axis, 1))
        data = _zeiss_pixels(pixels, compression)
        body += _zeiss_segment(b"ZISRAWSUBBLOCK", struct.pack("<iiq", 0, 0, len(data)) + entry.ljust(240, b"\0") + data)
        entries += entry
    directory = _zeiss_segment(b"ZISRAWDIRECTORY", struct.pack("<i124x", len(blocks)) + entries)
    metadata = _zeiss_segment(b"ZISRAWMETADATA", struct.pack("<ii248x", len(xml), 0) + xml.encode())
    header = struct.pack("<ii8x32xiqqiq", 1, 0, 0, 544 + len(body), 544 + len(body) + len(directory), 0, 0)
    path.write_bytes(_zeiss_segment(b"ZISRAWFILE", header.ljust(512, b"\0")) + body + directory + metadata)
    return path


def czi_blocks(pixels):
    """A block for each plane of pixels with the axes PTZYXC."""
    indices = itertools.product(*map(range, (*pixels.shape[:3], pixels.shape[-1])))
    return [(pixels[s, t, z, :, :, c], {"S": s, "T": t, "Z": z, "C": c}) for s, t, z, c in indices]


# ---- Leica


def write_lif(path, images):
    """Each image is its name, its pixels, and their axes: C, S for blue, green and red, or Leica's numbers."""
    elements, blocks = "", b""
    for number, (name, pixels, axes) in enumerate(images):
        channels = '<ChannelDescription DataType="0" Resolution="{}" BytesInc="{}" ChannelTag="{}" LUTName="Green">'
        channels += (
            "<ChannelProperty><Key>DyeName</Key><Value>Leica/dye{}</Value></ChannelProperty></ChannelDescription>"
        )
        described, dimensions = channels.format(8 * pixels.itemsize, 0, 0, 0), ""
        for axis, size, step in zip(axes, pixels.shape, pixels.strides, strict=True):
            if axis in ("C", "S"):
                tags = (3, 2, 1) if axis == "S" else [0] * size
                described = "".join(
                    channels.format(8 * pixels.itemsize, n * step, tag, n) for n, tag in enumerate(tags)
                )
                continue
            spacing, unit = {3: (-2e-6, "m"), 4: (1.5, "s"), 5: (1e-8, "m")}.get(axis, (5e-7, "m"))
            dimensions += f'<DimensionDescription DimID="{axis}" NumberOfElements="{size}" BytesInc="{step}" '
            dimensions += f'Origin="5e-7" Length="{spacing * (size - 1)}" Unit="{unit}"/>'
        elements += f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{described}</Channels>'
        elements += f"<Dimensions>{dimensions}</Dimensions></ImageDescription></Image></Data>"
        elements += f'<Memory Size="{pixels.nbytes}" MemoryBlockID="M{number}"/></Element>'
        blocks += struct.pack("<IIBQBI", 0x70, 18, 0x2A, pixels.nbytes, 0x2A, 2) + f"M{number}".encode("utf-16-le")
        blocks += pixels.tobytes()
    xml = f'<LMSDataContainerHeader Version="2"><Element Name="all"><Children>{elements}</Children></Element>'
    xml += "</LMSDataContainerHeader>"
    path.write_bytes(struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml)) + xml.encode("utf-16-le") + blocks)
    return path


# ---- DICOM


def write_dicom(path, pixels, place=None, *, syntax=None, encode=None, **elements):
    """A CT image with the axes ([frame,] row, column), or RGB. `encode` compresses a frame for `syntax`."""
    from pydicom import Dataset, encaps, uid

    data = Dataset()
    is_rgb = pixels.ndim == 3 and pixels.shape[-1] == 3
    data.set_pixel_data(pixels, "RGB" if is_rgb else "MONOCHROME2", 8 * pixels.itemsize)
    data.SOPClassUID, data.SeriesInstanceUID, data.PixelSpacing = uid.CTImageStorage, "1.2.3", [0.5, 0.25]
    if place is not None:
        data.ImagePositionPatient, data.ImageOrientationPatient = list(place), [1, 0, 0, 0, 1, 0]
    data.file_meta.TransferSyntaxUID = syntax or uid.ExplicitVRLittleEndian
    if encode:
        frames = pixels if "NumberOfFrames" in data else [pixels]
        data.PixelData = encaps.encapsulate([bytes(encode(frame)) for frame in frames])
        data["PixelData"].VR = "OB"
    elif syntax == uid.ExplicitVRBigEndian:
        data.PixelData = pixels.byteswap().tobytes()
    for keyword, value in elements.items():
        setattr(data, keyword, value)
    path.parent.mkdir(exist_ok=True, parents=True)
    data.save_as(path, enforce_file_format=True)
    return path
