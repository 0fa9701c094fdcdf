"""A heap of integers with the least on top, for pixel loops. Each entry has four children, which halves its depth."""

from ..runtime.pixel_loops import INDEX, Cells


def push(heap: Cells, size: int, key: int) -> None:
    """Add a key to a heap of `size` keys."""
    at = size
    while at > 0 and heap[((at - 1) >> 2) & INDEX] > key:
        heap[at & INDEX] = heap[((at - 1) >> 2) & INDEX]
        at = (at - 1) >> 2
    heap[at & INDEX] = key


def pop(heap: Cells, size: int) -> int:
    """Remove and return the least of `size` keys. The array needs three spare places after them."""
    least, key = heap[0], heap[size - 1]
    # With the last key in the spare places, every entry has four children, and none of those copies is ever chosen.
    heap[size] = heap[size + 1] = heap[size + 2] = key
    at = 0
    while 4 * at + 1 < size:
        first = (4 * at + 1) & INDEX
        a, b, c, d = heap[first], heap[first + 1], heap[first + 2], heap[first + 3]
        left, right = min(a, b), min(c, d)
        if min(left, right) >= key:
            break
        heap[at & INDEX] = min(left, right)
        left_place, right_place = first + (b < a), first + 2 + (d < c)
        at = right_place if right < left else left_place
    heap[at & INDEX] = key
    return least
