"""Load and run workflows: the examples by name, or any `.loom` file by path.

>>> from morphloom import workflows
>>> sorted(workflows.run("aneurysms", image="sample:microaneurysms"))
['aneurysms', 'vessels']
"""

from .batching import batch
from .workflow import Workflow, examples, load, run

__all__ = ["Workflow", "batch", "examples", "load", "run"]
