"""DICOM files and series."""

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import Dataset, uid

from morphloom import nodes as mm
from morphloom.engine.files.images.formats import describe
from support.instrument_files import assert_guarded, assert_holds, noise, read, write_dicom

VOLUME = noise(3, 24, 25, dtype="i2") - 1000


def series(folder, heights=(0, 2, 4), **elements):
    """Slices whose names and instance numbers run against their places."""
    for index, height in enumerate(heights):
        write_dicom(folder / str(90 - index), VOLUME[index % 3], (0, 0, height), InstanceNumber=9 - index, **elements)
    return folder


def item(**elements):
    data = Dataset()
    data.update(elements)
    return data


@pytest.mark.parametrize(
    ("syntax", "encode"),
    [
        (uid.ImplicitVRLittleEndian, None),
        (uid.ExplicitVRBigEndian, None),
        (uid.DeflatedExplicitVRLittleEndian, None),
        (uid.JPEGLSLossless, lambda frame: imagecodecs.jpegls_encode(frame.view("u2"))),
        (uid.JPEGLosslessSV1, lambda frame: imagecodecs.ljpeg_encode(frame.view("u2"))),
        (uid.JPEG2000Lossless, lambda frame: imagecodecs.jpeg2k_encode(frame, codecformat="j2k")),
    ],
)
def test_signed_frames_in_each_transfer_syntax(tmp_path, syntax, encode):
    path = write_dicom(tmp_path / "unnamed", VOLUME, syntax=syntax, encode=encode, SpacingBetweenSlices=3)
    assert_holds(path, VOLUME[None, None, ..., None])
    assert read(path).pixel_size == ((3, 0.5, 0.25), "mm")
    assert_guarded(path)


def test_values_are_rescaled_exactly_and_never_inverted(tmp_path):
    stored = np.array([[0, 65535]], np.uint16)
    whole = read(write_dicom(tmp_path / "a", stored, RescaleIntercept=-1024, PhotometricInterpretation="MONOCHROME1"))
    assert whole.tolist() == [[-1024, 64511]] and whole.dtype == np.int32
    assert read(write_dicom(tmp_path / "b", stored, RescaleSlope=0.1)).tolist() == [[0, 65535 * 0.1]]


def test_colour_and_a_file_without_preamble(tmp_path):
    colour = noise(4, 5, 3, dtype="u1")
    data = pydicom.dcmread(write_dicom(tmp_path / "a", colour))
    data.preamble = None
    del data.file_meta
    data.save_as(tmp_path / "b", implicit_vr=True, little_endian=True)
    for name in "ab":
        np.testing.assert_array_equal(read(tmp_path / name), colour)


def test_series_is_sorted_by_place_and_each_slice_has_its_own_slope(tmp_path):
    series(tmp_path, SliceThickness=5)
    write_dicom(tmp_path / "89", VOLUME[1], (0, 0, 2), RescaleSlope=2)
    (tmp_path / "notes.txt").write_text("not an image")
    image = read(tmp_path)
    np.testing.assert_array_equal(image, VOLUME * np.array([1, 2, 1])[:, None, None])
    assert image.pixel_size == ((2, 0.5, 0.25), "mm")
    assert_guarded(tmp_path, tmp_path / "88")


def test_sagittal_series_is_sorted_along_its_normal(tmp_path):
    for index, plane in enumerate(VOLUME):
        write_dicom(tmp_path / f"{index}.dcm", plane, (3 * index, 0, 0), ImageOrientationPatient=[0, 1, 0, 0, 0, -1])
    np.testing.assert_array_equal(read(tmp_path / "*.dcm"), VOLUME[::-1])


def test_doubtful_series_are_remarked_or_refused(tmp_path):
    assert read(series(tmp_path / "gap", (0, 2, 6)), "may be missing").pixel_size.spacing[0] == 2
    for index, plane in enumerate(VOLUME):
        write_dicom(tmp_path / f"tilt/{index}", plane, (0, index, 2 * index))
    read(tmp_path / "tilt", "sheared by 27°")
    with pytest.raises(mm.MorphloomError, match="1 pictures of one plane and 2 of another"):
        mm.read_image(series(tmp_path / "copy", (0, 2, 2)))
    with pytest.raises(mm.MorphloomError, match="dcm2niix"):
        mm.read_image(write_dicom(tmp_path / "mosaic", VOLUME[0], ImageType=["ORIGINAL", "MOSAIC"]))


def test_series_are_positions_and_repeats_are_time_points(tmp_path):
    pixels = noise(2, 2, 3, 4, 5, 1)
    for number, (position, frame, plane) in enumerate(np.ndindex(2, 2, 3)):
        identity = {"SeriesNumber": position, "SeriesInstanceUID": f"1.{9 - position}", "InstanceNumber": number}
        write_dicom(tmp_path / str(99 - number), pixels[position, frame, plane, ..., 0], (0, 0, plane), **identity)
    assert_holds(tmp_path, pixels)


def test_enhanced_file_and_film(tmp_path):
    frames = [
        item(
            PlanePositionSequence=[item(ImagePositionPatient=[0, 0, -1.5 * index])],
            PixelValueTransformationSequence=[item(RescaleSlope=1, RescaleIntercept=index)],
        )
        for index in range(3)
    ]
    shared = [item(PixelMeasuresSequence=[item(PixelSpacing=[0.7, 0.7])])]
    path = tmp_path / "a.dcm"
    image = read(
        write_dicom(path, VOLUME, PerFrameFunctionalGroupsSequence=frames, SharedFunctionalGroupsSequence=shared)
    )
    np.testing.assert_array_equal(image, (VOLUME + np.arange(3)[:, None, None])[::-1])
    assert image.pixel_size == ((1.5, 0.7, 0.7), "mm")
    assert_holds(write_dicom(path, VOLUME, FrameTime=40), VOLUME[None, :, None, ..., None])
    assert describe(path).positions[0].times == (0, 0.04, 0.08)
