"""Turns the core's blocks of samples into sums by name."""

from collections.abc import Sequence

import numpy as np

from .. import _core
from .._base.checks import Array

#: A probe's sums by name, with consecutive blocks along the first axis. "samples" is the number of
#: samples in each block.
Sums = dict[str, Array]


def split_blocks(layouts: Sequence[_core.SumLayout], blocks: Array) -> list[Sums]:
    """Each probe's sums, with the shape (blocks, *bins, *shape of the sum)."""
    found, start = [], 1
    for layout in layouts:
        record = np.dtype([(name, np.float64, tuple(shape)) for name, shape in layout.sums])
        columns = np.ascontiguousarray(blocks[:, start : start + layout.size])
        table = columns.view(record).reshape(len(blocks), *layout.bins)
        found.append({"samples": blocks[:, 0], **{name: table[name] for name, _ in layout.sums}})
        start += layout.size
    return found
