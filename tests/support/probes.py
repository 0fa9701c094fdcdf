"""A small catalog whose nodes tell when and where they ran."""

import threading
from collections.abc import Callable

import numpy as np

from morphloom.engine.kernel.runtime.remarks import warn
from morphloom.engine.model.catalog import Catalog
from morphloom.engine.model.node_type import node
from morphloom.nodes import registry


class Probes:
    def __init__(self):
        self.ran = []
        self.hook: Callable[[], None] = lambda: None
        self.catalog = Catalog()
        for name in ("if", "switch", "number", "compare", "calculate", "number_range", "make_list", "read_image"):
            self.catalog.add(registry.catalog[name])

        @node()
        def add(a: float = 0, b: float = 1, tag: str = "") -> float:
            self.ran.append(tag)
            self.hook()
            return a + b

        @node()
        def brighten(image: np.ndarray, tag: str = "") -> np.ndarray:
            self.ran.append(tag or threading.get_ident())
            self.hook()
            return image + 1

        @node()
        def crash(a: float = 0, when: float = 0) -> float:
            return 1 / (a - when)

        @node()
        def doubt(a: float = 0) -> float:
            warn("Are you sure?")
            return a

        for function in (add, brighten, crash, doubt):
            self.catalog.add(function.node_type)
