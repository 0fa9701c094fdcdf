"""What the metadata of one program or instrument says about a stack."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....values.channels import ChannelInfo
from ..description import NO_SCALE, Scale


@dataclass
class Facts:
    """Whatever is known. Lists that do not fit the stack's sizes are passed over."""

    format: str = ""
    scale: Scale = NO_SCALE
    channels: Sequence[ChannelInfo] = ()
    times: Sequence[float] = ()
    position_names: Sequence[str] = ()
    data_bar_rows: int = 0
    notes: Mapping[str, Any] = field(default_factory=dict)
    values: np.ndarray | None = None  # the measured value for each stored one
    resolution_may_be_scale: bool = False  # false for instruments that fill the resolution tags with anything
    pages_are_times: bool = False  # of pages that the file's structure leaves unexplained
