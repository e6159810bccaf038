"""A binary min-heap in a plain array, for kernels that may not allocate.

An entry is one integer: a non-negative key as float32 in its upper half, whose bits sort as the
number does, and an item in its lower half.
"""

import numpy as np

from ...arrays import Ints
from ...compiled import inner_kernel


@inner_kernel
def push(heap: Ints, size: int, key: float, item: int) -> int:
    """Adds an item to a heap of `size` entries, and returns its new size."""
    _sift_up(heap, size, int(np.float32(key).view(np.int32)) << 32 | item)
    return size + 1


@inner_kernel
def pop(heap: Ints, size: int) -> tuple[int, int]:
    """Removes the item with the least key, and returns it with the heap's new size."""
    least, size, hole = heap[0], size - 1, 0
    while 2 * hole + 1 < size:  # the last entry is still in place, so a right child always exists
        child = 2 * hole + 1
        child += heap[np.uint64(child + 1)] < heap[np.uint64(child)]
        heap[np.uint64(hole)], hole = heap[np.uint64(child)], child
    _sift_up(heap, hole, heap[size])
    return least & 0xFFFFFFFF, size


@inner_kernel
def _sift_up(heap: Ints, hole: int, entry: int) -> None:
    while hole and heap[np.uint64((hole - 1) >> 1)] > entry:
        heap[np.uint64(hole)], hole = heap[np.uint64((hole - 1) >> 1)], (hole - 1) >> 1
    heap[hole] = entry
