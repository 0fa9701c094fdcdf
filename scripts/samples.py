"""Draw the sample images `nuclei`, `board` and `pores` into resources/samples: `python scripts/samples.py`."""

from pathlib import Path

import cv2
import numpy as np
import tifffile

SAMPLES = Path(__file__).parent.parent / "resources" / "samples"
NUCLEI = 60
PAD_RADIUS, HOLE_RADIUS = 11, 4
VOXEL, PITCH, PORE_RADIUS, THROAT_RADIUS = (3, 2, 2), 48, 16, 7  # in µm

Point = tuple[int, int]  # x, y


def nuclei(rng: np.random.Generator, height: int = 300, width: int = 400) -> np.ndarray:
    """Mottled ellipses of unequal brightness on an uneven background. Every third touches the one before it."""
    y, x = np.mgrid[:height, :width]
    light, taken = np.zeros((height, width)), np.zeros((height, width), bool)
    count, last = 0, np.zeros(2)
    while count < NUCLEI:
        long, short, angle, bearing = rng.uniform([11, 8, 0, 0], [15, 10.5, np.pi, 2 * np.pi])
        touching = count % 3 == 2
        beside = last + rng.uniform(18, 22) * np.array([np.sin(bearing), np.cos(bearing)])
        centre = beside if touching else rng.uniform(0, (height, width))
        turned = ((x - centre[1]) + 1j * (y - centre[0])) * np.exp(1j * angle)
        reach = np.hypot(turned.real / long, turned.imag / short)
        inside = reach <= 1
        in_view = (centre > 8).all() and (centre < (height - 8, width - 8)).all()
        if in_view and np.count_nonzero(taken & (inside if touching else reach <= 1.6)) <= 12 * touching:
            light[inside] = rng.uniform(80, 170) * (1 - 0.3 * reach[inside] ** 2)
            taken |= inside
            count, last = count + 1, centre
    mottle = 1 + 0.5 * cv2.GaussianBlur(rng.normal(size=light.shape), (0, 0), 1.5)
    haze = 8 + 30 * np.exp(-((x - 300) ** 2 + (y - 90) ** 2) / 150**2)
    return rng.poisson(4 * (cv2.GaussianBlur(light * mottle, (0, 0), 1.1) + haze)) / 4


def board(rng: np.random.Generator) -> np.ndarray:
    """A chip of 16 pins, a connector of 4 and 6 more pads: 5 square pads, 21 round ones, 26 holes and 11 tracks."""
    upper, lower = ([(150 + 32 * pin, y) for pin in range(8)] for y in (120, 200))
    square = [lower[0], *((40, y) for y in (60, 125, 195, 260))]
    loose = [(440, 50), (440, 120), (440, 200), (440, 270), (246, 40), (246, 280)]
    thin: list[list[Point]] = [
        [(40, 125), (145, 125), upper[0]],
        [(40, 195), (145, 195), lower[0]],
        [upper[3], (246, 40)],
        [upper[5], (310, 80), (340, 50), (440, 50)],
        [upper[7], (440, 120)],
        [upper[2], (214, 144), (278, 176), lower[4]],
        [lower[3], (246, 280)],
        [lower[5], (310, 240), (340, 270), (440, 270)],
        [lower[7], (440, 200)],
    ]
    thick: list[list[Point]] = [
        [(40, 60), (152, 60), (182, 90), upper[1]],
        [(40, 260), (152, 260), (182, 230), lower[1]],
    ]
    copper = np.zeros((320, 480), np.uint8)
    for tracks, thickness in ((thin, 3), (thick, 7)):
        cv2.polylines(copper, [np.array(track, np.int32) for track in tracks], False, 1, thickness)
    for x, y in square:
        cv2.rectangle(copper, (x - PAD_RADIUS, y - PAD_RADIUS), (x + PAD_RADIUS, y + PAD_RADIUS), 1, cv2.FILLED)
    rows, columns = np.ogrid[:320, :480]
    for x, y in {*upper, *lower, *square, *loose}:
        distance = np.hypot(columns - x, rows - y)
        copper[distance <= PAD_RADIUS + 0.5] = 1
        copper[distance <= HOLE_RADIUS + 0.5 + 2 * ((x, y) in square)] = 0
    return cv2.GaussianBlur(50 + 150.0 * copper, (0, 0), 0.7) + rng.normal(0, 3, copper.shape)


def pores(rng: np.random.Generator) -> np.ndarray:
    """A scan of 3 × 2 × 3 cubic cells, each with a dark round pore in its middle and a throat through every face."""
    axes = (np.arange(cells * PITCH // step + 1) * step for cells, step in zip((3, 2, 3), VOXEL, strict=True))
    z, y, x = np.ix_(*(places % PITCH - PITCH / 2 for places in axes))
    to_axis = np.minimum(np.minimum(np.hypot(z, y), np.hypot(z, x)), np.hypot(y, x))
    to_wall = np.minimum(np.sqrt(z**2 + y**2 + x**2) - PORE_RADIUS, to_axis - THROAT_RADIUS)
    return 120 + 80 * np.tanh(to_wall / 1.5) + rng.normal(0, 6, to_wall.shape)


if __name__ == "__main__":
    for draw in (nuclei, board):
        picture = np.rint(draw(np.random.default_rng(0))).clip(0, 255).astype(np.uint8)
        (SAMPLES / f"{draw.__name__}.png").write_bytes(cv2.imencode(".png", picture)[1].tobytes())
    volume = np.rint(pores(np.random.default_rng(0))).clip(0, 255).astype(np.uint8)
    scale = {"axes": "ZYX", "spacing": VOXEL[0], "unit": "um"}
    resolution = 1 / VOXEL[2], 1 / VOXEL[1]
    tifffile.imwrite(
        SAMPLES / "pores.tif", volume, imagej=True, resolution=resolution, metadata=scale, compression="zlib"
    )
