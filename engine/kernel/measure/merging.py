"""Joining objects into groups, from pairs of their indices."""

import numpy as np


def widest_contacts(first: np.ndarray, second: np.ndarray, sizes: np.ndarray, choosing: np.ndarray) -> np.ndarray:
    """Which pairs are the widest contact of an object for which `choosing` is true; on a tie, its lowest partner's."""
    owners, partners = np.append(first, second), np.append(second, first)
    # Sums of the same sides in another order must tie.
    widths = np.tile(sizes / sizes.max(initial=0), 2).round(12)
    order = np.lexsort((partners, -widths, owners))
    best = order[np.unique(owners[order], return_index=True)[1]]
    chosen = np.zeros(len(owners), bool)
    chosen[best] = choosing[owners[best]]
    return chosen[: len(first)] | chosen[len(first) :]


def least_in_group(names: np.ndarray, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each of the sorted `names`, the least of those that a chain of pairs links it to."""
    if len(first) == 0:
        return names
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    ends = first.astype(np.int32), second.astype(np.int32)
    groups = connected_components(coo_array((np.ones(len(first), bool), ends), (len(names),) * 2), directed=False)[1]
    return names[np.unique(groups, return_index=True)[1]][groups]
