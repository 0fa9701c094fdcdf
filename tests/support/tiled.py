"""Running one graph whole and in tiny tiles, and comparing the two."""

from contextlib import closing, suppress

import cv2
import numpy as np

from morphloom.engine.errors import MorphloomError
from morphloom.engine.kernel.runtime.remarks import Remarks, remarks
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.running.tiles.deferred import read_whole
from morphloom.engine.running.tiles.evaluator import TiledEvaluator
from morphloom.engine.running.tiles.jobs import with_images
from morphloom.engine.running.tiles.options import Options
from morphloom.engine.running.tiles.tiler import Tiler
from morphloom.engine.values.image import Image
from morphloom.engine.values.table import Table
from morphloom.nodes.registry import catalog


def hills(rng, shape, dtype=np.uint8):
    """Smooth blobs with plateaus and a little noise."""
    coarse = rng.random([side // 4 + 1 for side in shape])
    fine = coarse[np.ix_(*(np.arange(side) // 4 for side in shape))]
    planes = [cv2.blur(plane, (3, 3)) for plane in fine.reshape(-1, *shape[-2:])]
    return (np.reshape(planes, shape) * 120 + 3 * (rng.random(shape) < 0.1)).astype(dtype)


def in_tiles(built, inputs, tile_pixels, *, using=catalog, memory=10**9, **options):
    """The outputs, and the nodes that had to run whole."""
    options = Options(memory, tile_pixels=tile_pixels, **options)
    with closing(Tiler(options)) as tiler:
        evaluator = TiledEvaluator(using, tiler, options)
        with evaluator.converting():
            outputs = evaluator.run(built, inputs)
        return {name: with_images(value, read_whole) for name, value in outputs.items()}, evaluator.held_whole


def assert_identical(tiled, whole):
    assert type(tiled) is type(whole)
    if isinstance(whole, Image):
        for field in ("kind", "dtype", "shape", "pixel_size", "channel_info"):
            assert getattr(tiled, field) == getattr(whole, field), field
        np.testing.assert_array_equal(tiled.array, whole.array)
    elif isinstance(whole, Table):
        assert (list(tiled), tiled.units, tiled.aliases) == (list(whole), whole.units, whole.aliases)
        for name in whole:
            np.testing.assert_array_equal(tiled[name], whole[name], name, strict=True)
    elif isinstance(whole, dict | list):
        assert len(tiled) == len(whole)
        for key in whole if isinstance(whole, dict) else range(len(whole)):
            assert_identical(tiled[key], whole[key])
    else:
        assert tiled == whole


def check_tiled(built, inputs, tile_pixels, *, may_fail=False, **options):
    """Assert that tiles give the whole run's outputs, or fail too. Gives the nodes that had to run whole."""
    token = remarks.set(Remarks())
    try:
        try:
            whole = Evaluator(options.get("using", catalog)).run(built, inputs)
        except MorphloomError:
            if not may_fail:
                raise
            with suppress(MorphloomError):
                in_tiles(built, inputs, tile_pixels, **options)
                raise AssertionError("Only the whole run failed.") from None
            return []
        tiled, held_whole = in_tiles(built, inputs, tile_pixels, **options)
    finally:
        remarks.reset(token)
    assert_identical(tiled, whole)
    return held_whole
