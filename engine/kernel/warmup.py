"""When compiled code is worth waiting for."""

import numpy as np


def worth_compiling(module: str, dtype: np.dtype, *, saving: float, pixels: int, compile_seconds: float = 1.5) -> bool:
    """Whether to run a compiled kernel rather than a compiler-free way that takes `saving` seconds longer."""
    return pixels >= 2**20 or saving > 0.05
