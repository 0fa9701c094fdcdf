"""The command line."""

import gc
import os
import sys
from importlib import import_module


def main() -> None:
    """Run the command that the program was started with."""
    # Imports make many objects and no garbage, so looking for some among them only takes time.
    gc.disable()
    is_batch = sys.argv[1:2] == ["batch"]
    if is_batch:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads would start on import, and rule out forking
    from .commands import dispatch

    if is_batch:
        _fork_workers()
    gc.freeze()
    gc.enable()
    dispatch()


def _fork_workers() -> None:
    """Import once what a batch and its workers all need, and copy this process for each core."""
    from ...engine.batch.forking import fork_spares
    from ...engine.kernel.runtime.threads import core_count

    for module in ("...nodes", "...engine.loom.schema", "networkx"):
        import_module(module, __name__)
    fork_spares(core_count())
