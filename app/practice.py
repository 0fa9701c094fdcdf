"""The drawn plate of the second tutorial: six fields of two channels, with the flaws that the tutorial mends."""

from io import BytesIO
from pathlib import Path

import cv2
import numpy as np

from ..engine.errors import MorphloomError

FOLDER_NAME = "practice-plate"
HEIGHT, WIDTH = 240, 320
PIXEL_SIZE = 0.65  # µm
NUCLEI = {"A01": 24, "A02": 22, "A03": 25, "B01": 17, "B02": 15, "B03": 18}  # clear of the wall of each well
WALL = 280  # the column at which the wall begins. The debris along it looks like nuclei.

Spot = tuple[float, float]  # row, column
DUST: Spot = (76, 108)  # in A01, and as large as a nucleus
PAIR: Spot = (164, 152)  # in A01: two nuclei with no neck between them
FIBRE: Spot = (120, 130)  # in B02, and far larger than a nucleus
_FLAWS = {"A01": [DUST, PAIR], "B02": [FIBRE]}


def _reach(centre: Spot, long: float, short: float, angle: float) -> np.ndarray:
    """Each pixel's distance from the centre of an ellipse, whose rim is at 1."""
    rows, columns = np.mgrid[:HEIGHT, :WIDTH]
    turned = ((columns - centre[1]) + 1j * (rows - centre[0])) * np.exp(-1j * angle)
    return np.hypot(turned.real / long, turned.imag / short)


def field(well: str) -> np.ndarray:
    """A well's DAPI and GFP channels, as a 16-bit camera would see them. Row B has fewer and greener nuclei."""
    rng = np.random.default_rng(list(well.encode()))
    dapi, gfp = np.zeros((2, HEIGHT, WIDTH))

    def add_nucleus(reach: np.ndarray) -> None:
        inside = reach <= 1
        dapi[inside] = np.maximum(dapi, rng.uniform(1700, 2200) * (1 - 0.3 * reach**2))[inside]
        gfp[inside] = rng.normal(1400 if well.startswith("B") else 500, 120)

    places = [(32 + 44 * row, 20 + 44 * column) for row in range(5) for column in range(6)]
    free = [at for at in places if all(np.hypot(*np.subtract(at, flaw)) > 30 for flaw in _FLAWS.get(well, ()))]
    singles = NUCLEI[well] - (2 if well == "A01" else 0)
    for row, column in rng.permutation(free)[:singles]:
        centre = (row + rng.uniform(-7, 7), column + rng.uniform(-5, 7))
        add_nucleus(_reach(centre, *rng.uniform([10, 8, 0], [12.5, 9.5, np.pi])))
    if well == "A01":
        for side in (-1, 1):
            add_nucleus(_reach((PAIR[0], PAIR[1] + 5.5 * side), 14, 8, np.pi / 2))
        cv2.fillPoly(dapi, [np.array([(-9, -7), (10, -10), (7, 9), (-5, 6)]) + np.array(DUST[::-1], int)], [3000])
    if well == "B02":
        dapi[_reach(FIBRE, 40, 12, 0.1) <= 1] = 2600
    for row in range(25, HEIGHT, 48):
        dapi[_reach((row + rng.uniform(-8, 8), WALL + 20), *rng.uniform([11, 6, 1], [16, 9, 2])) <= 1] = 2000
    dapi[:, WALL:] += 150
    lights = [cv2.GaussianBlur(light, (0, 0), 1.0) + 200 for light in (dapi, gfp)]
    return (4 * rng.poisson(np.stack(lights) / 4)).astype(np.uint16)


def save_plate(parent: Path) -> Path:
    """Write the fields as OME-TIFF files into a new folder within `parent`, and give that folder."""
    import tifffile

    folder, number = parent / FOLDER_NAME, 1
    metadata = {"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    metadata |= {"PhysicalSizeX": PIXEL_SIZE, "PhysicalSizeY": PIXEL_SIZE}
    try:
        while folder.exists():
            number += 1
            folder = parent / f"{FOLDER_NAME}-{number}"
        folder.mkdir()
        for well in NUCLEI:
            data = BytesIO()
            tifffile.imwrite(data, field(well), ome=True, photometric="minisblack", metadata=dict(metadata))
            (folder / f"{well}.tif").write_bytes(data.getvalue())
    except OSError as error:
        raise MorphloomError(f"Cannot write {folder}: {error.strerror}. Choose another folder.") from error
    return folder
