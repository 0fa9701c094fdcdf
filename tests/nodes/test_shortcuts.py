"""Every shortcut equals its subgraph, on arguments drawn from the types of its ports."""

import numpy as np
import pytest

from morphloom import nodes as mm
from morphloom.engine.kernel.elements import shapes
from morphloom.engine.kernel.elements.pattern import PRESETS
from morphloom.engine.kernel.minkowski import repetition
from morphloom.engine.kernel.pixels.bits import Bits
from morphloom.engine.kernel.runtime import compile_policy
from morphloom.engine.model.node_function import convert_port
from morphloom.engine.running.evaluation import Evaluator
from morphloom.engine.values.image import Image, PixelSize
from morphloom.engine.values.kinds import same_value
from morphloom.nodes.registry import catalog
from support.strategies import DTYPES, random_image

ROUNDS = 32


class Draw:
    """The arguments of one call. Its images share a size, and those that may be grey a pixel type."""

    def __init__(self, rng):
        self.rng = rng
        self.ndim = self.pick([2, 2, 2, 3])
        self.shape = tuple(rng.integers(1, 14 if self.ndim == 2 else 6, self.ndim).tolist())
        self.dtype = self.pick(["bool"] * 6 + list(DTYPES))
        self.colour = rng.random() < 0.1
        self.labels = not self.colour and rng.random() < 0.25
        self.dtype = "int32" if self.labels else self.dtype
        self.pixel_size = self.pick([None, PixelSize((0.5,) * self.ndim, "µm")])

    def pick(self, options):
        return options[self.rng.integers(len(options))]

    def image(self, dtype):
        pixels = random_image(self.rng, self.shape + (3,) * self.colour, dtype)
        if self.rng.random() < 0.2:
            pixels = np.where(random_image(self.rng, pixels.shape, bool), pixels.max(), pixels.dtype.type(0))
        if self.labels and dtype != "bool":
            return Image(
                self.rng.choice(np.int32([0, 0, 2, 2, 2, 7]), self.shape), labels=True, pixel_size=self.pixel_size
            )
        packed = dtype == "bool" and not self.colour and self.rng.random() < 0.3
        return Image(Bits.pack(pixels) if packed else pixels, colour=self.colour, pixel_size=self.pixel_size)

    def element(self):
        ndim = self.pick([2, self.ndim])
        if self.rng.random() < 0.4:
            return shapes.neighbourhood(ndim, self.pick([True, False]))
        matrix = self.rng.random(self.rng.integers(1, 5, ndim)) < self.pick([0.4, 0.8, 1])
        origin = self.pick([None, None, [self.rng.integers(-1, side + 1) for side in matrix.shape]])
        return mm.Element(matrix, origin, self.rng.integers(0, 3, matrix.shape) if self.rng.random() < 0.1 else None)

    def pattern(self):
        cells = self.rng.choice([0, 1, -1, -1, -1], self.pick([(3, 3), (3, 3), (1, 3), (2, 2), (5, 3)]))
        return self.pick([cells, self.pick(list(PRESETS.values()))])

    def number(self, kind, default):
        low, high = kind.range.minimum or 0, np.inf if kind.range.maximum is None else kind.range.maximum
        usual = [default, 2 * default, 3 * default] if isinstance(default, int | float) else []
        fractions = [low + 0.5, low + 2.25] * (kind.name == "number")
        return self.pick([value for value in (low, low + 1, low + 3, *usual, *fractions) if low <= value <= high])

    def value(self, kind, default):
        if kind.item:
            return [self.value(kind.item, None) for _ in range(self.rng.integers(1, 4))]
        if kind.choices:
            return self.pick(kind.choices)
        makers = {
            "image": lambda: self.image(self.dtype),
            "binary": lambda: self.image("bool"),
            "labels": lambda: Image(self.rng.integers(0, 4, self.shape, np.int32), pixel_size=self.pixel_size),
            "element": self.element,
            "pattern": self.pattern,
            "number": lambda: self.number(kind, default),
            "integer": lambda: self.number(kind, default),
            "flag": lambda: self.pick([True, False]),
        }
        return makers[kind.name]()

    def arguments(self, ports):
        given = [port for port in ports.values() if port.required or self.rng.random() < 0.8]
        return {port.name: convert_port(port, self.value(port.type, port.default)) for port in given}


def traits(value):
    return (value.kind, value.dtype, value.pixel_size) if isinstance(value, Image) else type(value)


@pytest.mark.filterwarnings("ignore::morphloom.engine.errors.MorphloomWarning")
@pytest.mark.parametrize("id", sorted(catalog.shortcuts))
def test_a_shortcut_equals_its_subgraph(id, monkeypatch):
    # These images are too small to be worth an n-fold sum, and the sum is what needs testing.
    monkeypatch.setattr(repetition, "_stride", lambda image, element, n, dilation: max(1, n // 2))
    rng, compared = np.random.default_rng(list(id.encode())), 0
    for _ in range(ROUNDS):
        arguments = Draw(rng).arguments(catalog[id].inputs)
        # The compiled kernels are held to these plain ones by their own tests.
        with compile_policy.forcing(False):
            try:
                fast = Evaluator(catalog).try_shortcut(id, arguments)
            except mm.MorphloomError:
                with pytest.raises(mm.MorphloomError):
                    Evaluator(catalog, literal=True).run_type(id, arguments)
                continue
            if fast is None:
                continue
            slow = Evaluator(catalog, literal=True).run_type(id, arguments)
        for name, value in slow.items():
            assert same_value(fast[name], value), arguments
            assert traits(fast[name]) == traits(value), arguments
        compared += 1
    assert compared >= ROUNDS // 8


@pytest.mark.parametrize("shape", ["square(3)", "cross()", "disk(2)", "line(3, 45)", "1 0 1"])
def test_many_steps_on_a_large_image_equal_the_subgraph(shape):
    image = np.random.default_rng(0).integers(0, 2**16, (150, 700), np.uint16)
    with compile_policy.forcing(False):
        fast = mm.n_erode(image, shape, 40)
        with mm.literal():
            np.testing.assert_array_equal(fast, mm.n_erode(image, shape, 40))
