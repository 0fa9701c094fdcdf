"""NIfTI, MRC and NRRD."""

import gzip

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.files.images.formats import describe
from support.instrument_files import assert_guarded, assert_holds, noise, read

SERIES = noise(1, 2, 3, 14, 15, 2, dtype="i2")
VOLUME = SERIES[0, 0, ..., 0]
WHOLE_VOLUME = VOLUME[None, None, ..., None]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize(
    ("kind", "name"),
    [(nibabel.Nifti1Image, "a.nii"), (nibabel.Nifti2Image, "a.nii.gz"), (nibabel.Nifti1Pair, "a.img")],
)
def test_nifti_is_rescaled(tmp_path, kind, name, order):
    image = kind(SERIES[0].transpose(3, 2, 1, 0, 4), None, kind.header_class(endianness=order), dtype="i2")
    image.header.set_zooms((0.1, 0.2, 3, 500, 1))
    image.header.set_xyzt_units("micron", "msec")
    image.header.set_slope_inter(0.5, -3)
    image.to_filename(path := tmp_path / name)
    assert_holds(path, SERIES * 0.5 - 3)
    position = describe(path).positions[0]
    assert (position.scale.size, position.times) == (((3, 0.2, 0.1), "µm"), (0, 0.5))
    assert_guarded(path)


def test_analyze_rgb_and_a_missing_unit(tmp_path):
    nibabel.AnalyzeImage(VOLUME.T, np.diag([2, 2, 4, 1])).to_filename(tmp_path / "old.hdr")
    assert_holds(tmp_path / "old.hdr", WHOLE_VOLUME)
    (tmp_path / "old.img").unlink()
    with pytest.raises(mm.MorphloomError, match="only a header"):
        mm.read_image(tmp_path / "old.hdr")
    colour = noise(2, 4, 5, 3, dtype="u1")
    records = colour.view([(name, "u1") for name in "RGB"])[..., 0]
    nibabel.Nifti1Image(records.T, np.diag([2, 2, 4, 1])).to_filename(tmp_path / "a.nii")
    np.testing.assert_array_equal(read(tmp_path / "a.nii", "taken to be in mm"), colour)


def test_a_flipped_bit_in_a_compressed_file_is_noticed(tmp_path):
    data = bytearray(gzip.compress(nibabel.Nifti1Image(VOLUME.T, np.eye(4)).to_bytes(), compresslevel=0))
    data[-20] ^= 1
    (tmp_path / "a.nii.gz").write_bytes(data)
    with pytest.raises(mm.MorphloomError, match="corrupt"):
        mm.read_image(tmp_path / "a.nii.gz")


@pytest.mark.parametrize(("dtype", "compression"), [("<i2", None), (">f4", "gzip"), ("f2", "bzip2"), ("i1", None)])
def test_mrc_follows_its_map_of_axes(tmp_path, dtype, compression):
    stored = (VOLUME % 100 - 50).astype(dtype)
    with mrcfile.new(path := tmp_path / "unnamed", stored, compression) as file:
        file.set_extended_header(np.zeros(40, "V1"))
        file.voxel_size = 2, 3, 4
        file.header.mapc, file.header.mapr, file.header.maps = 3, 1, 2
    assert_holds(path, stored[None, None, ..., None])
    assert read(path).pixel_size == ((3, 2, 4), "Å")
    if compression != "bzip2":  # of which nothing unpacks until a block is whole
        assert_guarded(path)


def test_mrc_stack_has_frames_and_imod_bytes_are_unsigned(tmp_path):
    stored = (VOLUME % 256).astype(np.uint8)
    with mrcfile.new(path := tmp_path / "a.mrc", stored.view(np.int8)) as file:
        file.set_image_stack()
    data = bytearray(path.read_bytes())
    data[152:160], data[208:212] = b"IMOD\0\0\0\0", bytes(4)
    path.write_bytes(data)
    assert_holds(path, stored[None, :, None, ..., None])
    mrcfile.write(path, VOLUME.astype(np.complex64), overwrite=True)
    with pytest.raises(mm.MorphloomError, match="complex numbers"):
        mm.read_image(path)


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("name", ["a.nrrd", "a.nhdr"])
def test_nrrd_in_each_encoding(tmp_path, encoding, name):
    header = {
        "encoding": encoding,
        "kinds": ["vector", "domain", "domain", "domain", "time"],
        "space dimension": 3,
        "space directions": [[np.nan] * 3, [0, 0.5, 0], [-0.25, 0, 0], [0, 0, 2000], [np.nan] * 3],
        "space units": ["microns", "microns", "nm"],
    }
    nrrd.write(str(path := tmp_path / name), SERIES[0].astype(">i2"), header, index_order="C")
    assert_holds(path, SERIES)
    assert read(path, frame=1).pixel_size == ((2, 0.25, 0.5), "µm")
    assert_guarded(path, next(file for file in tmp_path.iterdir() if file.suffix != ".nhdr"))


@pytest.mark.parametrize("skip", ["byte skip: -1", "line skip: 1\nbyte skip: 2"])
def test_nrrd_header_for_raw_data(tmp_path, skip):
    (tmp_path / "scan.raw").write_bytes(b"title\n.." + VOLUME.tobytes())
    header = "NRRD0004\ntype: short\ndimension: 3\nsizes: 15 14 3\nendian: little\nencoding: raw\n"
    header += f'spacings: 1 2 3\nunits: "µm" "µm" "µm"\n{skip}\ndata file: scan.raw\n'
    (path := tmp_path / "scan.nhdr").write_text(header, "utf-8")
    assert_holds(path, WHOLE_VOLUME)
    assert read(path).pixel_size == ((3, 2, 1), "µm")
    with pytest.raises(mm.MorphloomError, match="NRRD header"):
        mm.read_image(tmp_path / "scan.raw")
    for data_file, words in [("lost.raw", "lost.raw is missing"), ("LIST\na\nb", "several files")]:
        path.write_text(header.replace("scan.raw", data_file), "utf-8")
        with pytest.raises(mm.MorphloomError, match=words):
            mm.read_image(path)
