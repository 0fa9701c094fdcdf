"""Random graphs, with their loops, subgraphs and branches, give the same in tiny tiles as whole."""

import random

import numpy as np
import pytest

from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.running.tiles.deferred import pending
from morphloom.engine.running.tiles.evaluator import TiledEvaluator
from morphloom.engine.running.tiles.options import Options
from morphloom.engine.running.tiles.tiler import Tiler
from morphloom.engine.values.image import Image
from morphloom.nodes.registry import catalog
from support.graphs import graph, n
from support.random_graphs import random_graph
from support.tiled import check_tiled, hills


def check_seed(seed):
    rng, pixels = random.Random(seed), np.random.default_rng(seed)
    shape, binary = rng.choice([(13, 19), (9, 26), (4, 7, 9)]), rng.random() < 0.5
    dtype = rng.choice([np.uint8, np.int16, np.float32])
    images = {name: Image(hills(pixels, shape) > 55 if binary else hills(pixels, shape, dtype)) for name in "XM"}
    check_tiled(random_graph(rng, ndim=len(shape), binary=binary), images, rng.choice([32, 64]), may_fail=True)


@pytest.mark.parametrize("seed", range(20))
def test_a_random_graph_in_tiles_equals_the_whole_one(seed):
    check_seed(seed)


def test_the_margin_adds_up_through_a_subgraph_in_a_counted_loop():
    body = {
        "image": n("input"),
        "closed": n("closing", image="@image.value", element="rectangle(3, 5)"),
        "next": n("output", name="image", value="@closed"),
    }
    built = graph(image=n("input"), loop=n("repeat", body, count=3, image="@image.value"))
    options = Options(10**9, tile_pixels=2**16)
    evaluator = TiledEvaluator(catalog, Tiler(options), options)
    image = Image(np.zeros((300, 300), np.uint8))
    element = Evaluator(catalog).call(built, {"image": image}).enter("loop").argument("closed", "element")
    result = evaluator.call(built, {"image": image}).outcome("loop").values["image"]
    assert pending(result).margin == tuple(3 * 2 * (side // 2) for side in element.matrix.shape)
