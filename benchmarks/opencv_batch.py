"""The peer of the batch benchmark: the aneurysm workflow as an OpenCV script. Arguments: LINES.json INPUTS OUT.

OpenCV has no reconstruction, so the script repeats a dilation until nothing changes.
"""

import json
import sys
from functools import partial
from multiprocessing import Pool
from pathlib import Path

import cv2
import numpy as np


def process(lines: list[np.ndarray], out: Path, path: Path) -> None:
    picture = cv2.imread(str(path))
    assert picture is not None
    mask = cv2.bitwise_not(picture[..., 1])
    vessels = np.zeros_like(mask)
    for line in lines:
        vessels = cv2.max(vessels, cv2.morphologyEx(mask, cv2.MORPH_OPEN, line))
    square = np.ones((3, 3), np.uint8)
    while cv2.norm(grown := cv2.min(cv2.dilate(vessels, square), mask), vessels, cv2.NORM_INF):
        vessels = grown
    for name, image in (("vessels", vessels), ("aneurysms", mask - vessels)):
        (out / name).mkdir(parents=True, exist_ok=True)
        cv2.imwrite(str(out / name / f"{path.stem}.png"), image)


if __name__ == "__main__":
    matrices, inputs, folder = map(Path, sys.argv[1:])
    elements = [np.array(matrix, np.uint8) for matrix in json.loads(matrices.read_text())]
    with Pool(2, cv2.setNumThreads, (1,)) as pool:
        pool.map(partial(process, elements, folder), sorted(inputs.iterdir()), chunksize=1)
