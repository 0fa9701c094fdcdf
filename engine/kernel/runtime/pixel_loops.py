"""Pixel loops written once, and run by the interpreter or by the compiler, whichever answers sooner.

A loop is a plain function of numbers and flat arrays. The interpreter sees the arrays as memory views, whose items
are Python's own numbers. A loop may call other such functions by their bare names, and they are compiled into it.
"""

from collections.abc import Callable
from functools import cache, partial
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from .cancellation import cancel_flag, check_cancelled
from .compile_policy import worth_compiling
from .interruption import interruptibly

Cells = Any  # a flat array, or a memory view of one
POLL = 0x3FFF  # a loop reads its `stop` flag when a counter has none of these bits
INDEX = 2**31 - 1  # masking an index with this tells the compiler that it is not negative, which spares a test

_SECONDS_PER_STEP = 1e-7
_STEPS_PER_PIXEL = 10
_LONG_STEPS = 2e7


def run(loop: Callable[..., Any], *arguments: Any, steps: float | np.integer, compile_seconds: float = 1.5) -> Any:
    """Call `loop(*arguments, stop)`, whose innermost lines run about `steps` times."""
    return prepared(loop, arguments[0].dtype, steps=steps, compile_seconds=compile_seconds)(*arguments, steps=steps)


def prepared(
    loop: Callable[..., Any],
    dtype: np.dtype,
    *,
    steps: float | np.integer,
    pixels: int = 0,
    compile_seconds: float = 1.5,
) -> Callable[..., Any]:
    """Choose how to run a loop for a whole job, and return a function of `(*arguments, steps)` for each piece of it.

    `dtype` is that of the first argument. `pixels` is the size of the image, for a loop that has fewer steps than that.
    """
    module = loop.__module__.partition(".kernel.")[2]
    variant = f"{loop.__name__}-{dtype}"
    saving, pixels = float(steps) * _SECONDS_PER_STEP, max(pixels, int(steps / (_STEPS_PER_PIXEL * compile_seconds)))
    if worth_compiling(module, variant, saving=saving, pixels=pixels, compile_seconds=compile_seconds):
        return partial(run_compiled, _compiled(loop))
    return partial(_run_interpreted, loop)


def _run_interpreted(loop: Callable[..., Any], *arguments: Any, steps: float | np.integer) -> Any:
    result = loop(*(a.data if isinstance(a, np.ndarray) else a for a in (*arguments, cancel_flag())))
    check_cancelled()
    return result


def run_compiled(loop: Callable[..., Any], *arguments: Any, steps: float | np.integer) -> Any:
    """Call a compiled `loop(*arguments, stop)` of about `steps` steps, so that Ctrl-C and Stop both set its flag."""

    def call() -> Any:
        return loop(*arguments, cancel_flag())

    result = interruptibly(call) if steps > _LONG_STEPS else call()
    check_cancelled()
    return result


@cache
def _compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    from .compiling import jit

    return jit(_with_compiled_helpers(loop))


@cache
def _compiled_helper(helper: Callable[..., Any]) -> Callable[..., Any]:
    from .compiling import inline

    return inline(_with_compiled_helpers(helper))


def _with_compiled_helpers(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of a function that calls compiled forms of its helpers. The original stays fit for the interpreter."""
    scope = dict(function.__globals__)
    for name in _names_in(function.__code__):
        value = scope.get(name)
        if isinstance(value, FunctionType) and value.__module__.startswith(_own_package(function)):
            scope[name] = _compiled_helper(value)
    return FunctionType(function.__code__, scope, function.__name__, function.__defaults__)


def _names_in(code: CodeType) -> set[str]:
    """The global names that a function uses, those in its inner functions included."""
    inner = (_names_in(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _own_package(function: Callable[..., Any]) -> str:
    return function.__module__.partition(".")[0]
