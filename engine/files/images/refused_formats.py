"""Formats that are recognised but not read, each with a way out."""

from typing import NamedTuple


class Refusal(NamedTuple):
    """A format, a regular expression that its first bytes match, and what its user can do."""

    name: str
    signature: bytes
    way_out: str


_BIO_FORMATS = "Convert it to OME-TIFF with Fiji's Bio-Formats, or with bfconvert."
_HYPERSPY = "Export it as TIFF from the instrument's software, or with HyperSpy."
_PICTURE = "Save it as PNG or TIFF in an image editor."

REFUSALS = [
    Refusal("Olympus OIR", rb"OLYMPUSRAWFORMAT", _BIO_FORMATS),
    Refusal("Olympus OIF", rb"\xff\xfe\[\0(A\0c\0q\0u\0i\0s\0i\0t|P\0r\0o\0f\0i\0l\0e\0S)", _BIO_FORMATS),
    Refusal("Olympus ETS, a part of a VSI slide", rb"SIS\0", _BIO_FORMATS),
    Refusal("OLE (Olympus OIB, Zeiss ZVI or Xradia TXM)", rb"\xd0\xcf\x11\xe0", _BIO_FORMATS),
    Refusal(
        "HDF5 (Imaris IMS, Velox EMD, BigDataViewer or MINC)", rb"\x89HDF\r\n", f"{_BIO_FORMATS} HyperSpy converts EMD."
    ),
    Refusal("DeltaVision", rb".{12}([\0-\x07]\0\0\0.{80}\xa0\xc0|\0\0\0[\0-\x07].{80}\xc0\xa0)", _BIO_FORMATS),
    Refusal("Bio-Rad PIC", rb".{14}[\0\x01]\0.{38}\x39\x30", _BIO_FORMATS),
    Refusal("Leica XLEF or XLIF", rb".{0,200}<\0?L\0?M\0?S\0?D\0?a\0?t\0?a", "Save the project as LIF in LAS X."),
    Refusal("MetaMorph ND", rb'"NDInfoFile"', "Open the TIFF or STK files beside it."),
    Refusal("Image Cytometry Standard (ICS)", rb"\t\r?\nics_version", _BIO_FORMATS),
    Refusal("Hamamatsu DCIMG", rb"DCIMG", _BIO_FORMATS),
    Refusal("Andor SIF", rb"Andor Technology", _BIO_FORMATS),
    Refusal("3DHISTECH or Hamamatsu slide index", rb"\[(GENERAL\]|Virtual Microscope)", "Export OME-TIFF from QuPath."),
    Refusal("PicoQuant PTU", rb"PQTTTR", "Export the intensity image as TIFF from SymPhoTime, or with ptufile."),
    Refusal(
        "Gatan DigitalMicrograph (DM3 or DM4)",
        rb"\0\0\0(\x03.{4}|\x04.{8})\0\0\0\x01[\0\x01]{2}(\0{3}|\0{7})[^\0]",
        _HYPERSPY,
    ),
    Refusal("FEI TIA SER", rb"II\x97\x01", _HYPERSPY),
    Refusal("Bruker BCF", rb"AAMVHFSS", _HYPERSPY),
    Refusal("Bruker Nanoscope", rb"\\\*(File|Force file) list", "Export it as TIFF with Gwyddion."),
    Refusal("Gwyddion", rb"GWY[OP]", "Export it as TIFF with Gwyddion."),
    Refusal("MetaImage (MHA or MHD)", rb"(ObjectType|NDims) *=", "Save it as NRRD or NIfTI in 3D Slicer or ITK-SNAP."),
    Refusal("Amira or Avizo", rb"# (AmiraMesh|Avizo)", "Export it as 3-D TIFF or MRC."),
    Refusal("Scanco ISQ or AIM", rb"CTDATA-HEADER|AIMDATA_V", "Export it as DICOM or TIFF."),
    Refusal("MINC or NetCDF", rb"CDF[\x01\x02]", "Convert it to NIfTI with mnc2nii or NiBabel."),
    Refusal("VTK", rb"# vtk DataFile", "Save it as NRRD in 3D Slicer."),
    Refusal("FITS", rb"SIMPLE  =", "Open it in Fiji, and save it as TIFF."),
    Refusal("MATLAB", rb"MATLAB \d", "Save the array as TIFF with imwrite."),
    Refusal("JPEG 2000", rb"\0\0\0\x0cjP  |\xff\x4f\xff\x51", _BIO_FORMATS),
    Refusal("JPEG XL", rb"\xff\x0a|\0\0\0\x0cJXL ", _PICTURE),
    Refusal("HEIF or AVIF", rb"....ftyp(hei|hev|mif1|avi)", _PICTURE),
    Refusal("Canon CR3", rb"....ftypcrx", "Develop it into a 16-bit TIFF, as with darktable."),
    Refusal("Photoshop", rb"8BPS", _PICTURE),
    Refusal("OpenEXR", rb"\x76\x2f\x31\x01", "Save it as a float TIFF."),
    Refusal("PDF", rb"%PDF", "Take out its images with pdfimages."),
    Refusal("SVG", rb"(<\?xml.{0,400})?<svg", "Export it as PNG."),
    Refusal(
        "video (AVI, MP4, MOV or MKV)",
        rb"RIFF....AVI |....(ftyp|moov)|\x1a\x45\xdf\xa3",
        "Split it into numbered frames, as with 'ffmpeg -i FILE t%05d.png', and open their folder.",
    ),
    Refusal("ImageJ ROI", rb"Iout", "It holds an outline, not pixels: read it with the node Regions File."),
    Refusal("ZIP", rb"PK\x03\x04", "Unpack it first. A set of ImageJ's regions is read with the node Regions File."),
]
