"""A 2-D mask applies to every plane of a volume, at every node that takes a mask."""

from contextlib import nullcontext

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.nodes.registry import catalog
from support.catalog_calls import call, scene

VOLUME = scene(3)
MASK_PORTS = [(id, "mask") for id in catalog.ids(extended=False) if "mask" in catalog[id].inputs]
MASK_PORTS += [("as_mask", "region"), ("arithmetic", "b"), ("compare_pixels", "b"), ("subtract", "b")]


def plain(value):
    return dict(value) if isinstance(value, mm.Table) else np.asarray(value)


@pytest.mark.parametrize(("id", "port"), MASK_PORTS)
def test_a_plane_masks_like_a_stack_of_its_copies(id, port):
    takes_grey = catalog[id].inputs[port].type.name == "image"
    plane = VOLUME.image[2] if takes_grey else VOLUME.binary[2]
    stack = np.stack([plane] * len(VOLUME.image))
    want = call(id, VOLUME, **{port: stack}).values
    for running in (nullcontext, mm.literal) if catalog[id].graph else (nullcontext,):
        with running():
            got = call(id, VOLUME, **{port: plane}).values
        np.testing.assert_equal(list(map(plain, got)), list(map(plain, want)))
    assert call(id, VOLUME, **{port: plane[1:]}).values is None
