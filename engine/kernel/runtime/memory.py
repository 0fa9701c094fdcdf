"""Running out of memory, told in one way whichever library notices it."""

import errno
import mmap
import sys

from ...errors import MorphloomError

# What the libraries say. A shared library that cannot be mapped, or a thread without a stack, means the same.
_SIGNS = (
    "Insufficient memory",
    "bad_alloc",
    "bad allocation",
    "failed to map segment",
    "cannot map zero-fill pages",
    "Cannot allocate memory",
    "can't start new thread",
    "can't allocate",
    "array is too big",
)
# The address space that loading Numba and compiling a loop take, with some to spare.
_LOADING_BYTES, _COMPILING_BYTES = 400 * 2**20, 100 * 2**20


class OutOfMemory(MorphloomError, MemoryError):
    """The work needs more memory than the process can get."""

    def __init__(self, message: str = "There is not enough memory for this image and these settings.") -> None:
        super().__init__(message)


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Whether an error, or one that led to it, means that memory ran out. Morphloom's own errors already say why."""
    while error is not None and not isinstance(error, MorphloomError):
        if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
            return True
        if any(sign in str(error) for sign in _SIGNS):
            return True
        error = error.__cause__ or error.__context__
    return False


def check_room_for_compiler() -> None:
    """Raise `OutOfMemory` unless Numba has room to work. LLVM ends the whole process when it runs out."""
    size = _COMPILING_BYTES if "numba" in sys.modules else _LOADING_BYTES
    try:
        mmap.mmap(-1, size).close()  # no page is touched, so this takes microseconds
    except (OSError, MemoryError) as error:
        raise OutOfMemory from error
