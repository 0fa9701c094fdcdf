"""Every node of the palette as a function: arrays in, arrays out.

>>> from morphloom import nodes as mm
>>> import numpy as np
>>> mm.opening(np.array([[0, 1, 0, 1, 1, 0]], np.uint8), mm.element("1 1")).tolist()
[[0, 0, 0, 1, 1, 0]]

The names in `__all__` are public; the modules of this package are not.
"""

from typing import Any as _Any

from ..engine.errors import MorphloomError, MorphloomWarning
from ..engine.model.node_function import Binary, BinaryArray, Labels
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.model.signs import Element, Pattern
from ..engine.running.evaluation import literal
from ..engine.values.image import Image
from ..engine.values.table import Table
from . import registry as _registry

__all__ = [
    "Binary",
    "BinaryArray",
    "Element",
    "Image",
    "Labels",
    "MorphloomError",
    "MorphloomWarning",
    "Pattern",
    "Range",
    "Table",
    "literal",
    "node",
]
_functions = _registry.register_built_in()
__all__ += _functions  # pyright: ignore[reportUnsupportedDunderAll]

# Importing a module binds its name here, and that must not hide the function of the same name.
for _name in _functions:
    globals().pop(_name, None)


def __getattr__(name: str) -> _Any:
    function = _registry.function(name)
    if name in _functions:
        globals()[name] = function
    return function


def __dir__() -> list[str]:
    return sorted(__all__)
