"""Workflow files (`.loom`)."""

from .limits import check_size
from .reading import loads
from .storage import load, save
from .writing import document, dumps

__all__ = ["check_size", "document", "dumps", "load", "loads", "save"]
