"""Draw the sample images that are no photographs into resources/samples: `python scripts/samples.py`."""

import uuid
from pathlib import Path

import cv2
import numpy as np
import tifffile

SAMPLES = Path(__file__).parent.parent / "resources" / "samples"
NUCLEI = 60
PAD_RADIUS, HOLE_RADIUS = 11, 4
VOXEL, PITCH, PORE_RADIUS, THROAT_RADIUS = (3, 2, 2), 48, 16, 7  # in µm
CELLS, DIVIDING = 24, 4
FOCI = (0, 1, 2, 3, 5, 8, 12, 16)  # in each nucleus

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
    axes = (np.arange(count * PITCH // step + 1) * step for count, step in zip((3, 2, 3), VOXEL, strict=True))
    z, y, x = np.ix_(*(places % PITCH - PITCH / 2 for places in axes))
    to_axis = np.minimum(np.minimum(np.hypot(z, y), np.hypot(z, x)), np.hypot(y, x))
    to_wall = np.minimum(np.sqrt(z**2 + y**2 + x**2) - PORE_RADIUS, to_axis - THROAT_RADIUS)
    return 120 + 80 * np.tanh(to_wall / 1.5) + rng.normal(0, 6, to_wall.shape)


def photographed(rng: np.random.Generator, lights: list[np.ndarray], blur: float) -> np.ndarray:
    """Channels as a camera sees them: blurred, on a dim background, with photon noise."""
    return np.stack([rng.poisson(4 * (cv2.GaussianBlur(light, (0, 0), blur) + 10)) / 4 for light in lights])


def cells(rng: np.random.Generator, height: int = 200, width: int = 280) -> np.ndarray:
    """DNA, a marker of division and the cell body, for 24 cells in a loose sheet. None touches the edge."""
    y, x = np.mgrid[:height, :width]
    grid = [(43 + 38 * row, 38 + 37 * column + 18 * (row % 2)) for row in range(4) for column in range(6)]
    centres = grid + rng.uniform(-5, 5, (CELLS, 2))
    reaches = np.array([np.hypot(y - row, x - column) / rng.uniform(17, 24) for row, column in centres])
    owner, (nearest, second) = reaches.argmin(axis=0), np.sort(reaches, axis=0)[:2]
    gap = np.where(second - nearest < 0.08, 0.5, 1)
    body = (nearest <= 1) * rng.uniform(50, 90, CELLS)[owner] * (1 - 0.3 * nearest**2) * gap
    dna, marker = np.zeros((2, height, width))
    dividing = rng.choice(CELLS, DIVIDING, replace=False)
    for number, (row, column) in enumerate(centres):
        turned = ((x - column) + 1j * (y - row)) * np.exp(1j * rng.uniform(0, np.pi))
        inside = np.hypot(turned.real / 9, turned.imag / 7) <= 1
        dna[inside] = rng.uniform(110, 160)
        marker[inside] = 150 if number in dividing else rng.uniform(1, 4)
    return photographed(rng, [dna, marker, body], 1)


def foci(rng: np.random.Generator, height: int = 200, width: int = 320) -> np.ndarray:
    """DNA and foci, for eight whole nuclei. One more is cut by the edge, and two spots lie outside any nucleus."""
    y, x = np.mgrid[:height, :width]
    centres = [(52 + 92 * row, 42 + 70 * column + 14 * row) for row in range(2) for column in range(4)]
    dna, spots = np.zeros((2, height, width))
    for centre, count in zip([*centres, (90, 318)], [*FOCI, 0], strict=True):
        row, column = centre + rng.integers(-3, 4, 2)
        turned = ((x - column) + 1j * (y - row)) * np.exp(1j * rng.uniform(0, np.pi))
        reach = np.hypot(turned.real / 31, turned.imag / 26)
        dna[reach <= 1] = rng.uniform(110, 160)
        free = reach <= 0.82
        for _ in range(count):
            spot = tuple(rng.choice(np.argwhere(free)))
            spots[spot] = rng.uniform(1000, 2200)
            free &= np.hypot(y - spot[0], x - spot[1]) >= 8
    spots[98, 80] = spots[12, 150] = 1500
    return photographed(rng, [dna, spots + 0.15 * dna], 1.4)


def save_channels(name: str, channels: np.ndarray, names: list[str], pixel: float) -> None:
    """Write an 8-bit OME-TIFF. The pixel size is in µm."""
    metadata = {"axes": "CYX", "Channel": {"Name": names}, "PhysicalSizeX": pixel, "PhysicalSizeY": pixel}
    metadata["UUID"] = str(uuid.uuid5(uuid.NAMESPACE_OID, name))  # so that the file is the same each time
    pixels = np.rint(channels).clip(0, 255).astype(np.uint8)
    tifffile.imwrite(
        SAMPLES / f"{name}.tif", pixels, ome=True, photometric="minisblack", metadata=metadata, compression="zlib"
    )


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
    save_channels("cells", cells(np.random.default_rng(0)), ["DNA", "PH3", "actin"], 0.65)
    save_channels("foci", foci(np.random.default_rng(0)), ["DNA", "H2AX"], 0.25)
