"""Elements split into small ones."""

from typing import Literal, NamedTuple

from ..engine.kernel.elements.element import Element
from ..engine.kernel.minkowski import chains, short_chains, translates
from ..engine.model.node_type import node


class Decomposition(NamedTuple):
    chain: list[Element]
    text: str


@node(family="Elements", aliases=["xu", "chain", "factor", "minkowski", "logarithmic decomposition"])
def decompose_element(element: Element, *, fewest: Literal["links", "members", "shifts"] = "links") -> Decomposition:
    """An element as a chain of small ones: B = B₁ ⊕ B₂ ⊕ … ⊕ Bₙ.

    An element bounded by sides at 0°, 45°, 90° and 135° splits wholly into subsets of the 3×3 square. Any other may end
    in a link that splits no further. Dilating by the links in turn equals dilating by the element, except near the edge
    of the image, where a step can leave it. The chain is short, but not always the shortest.

    A non-flat element is split for `members` and `shifts`. Whole heights give whole heights that add up exactly.
    Fractions add up to within rounding, and their links suit only float images, since integer ones cut each height.

    >>> print(mm.decompose_element(mm.square(7)).text)
    3 links; members in all: 27, against 49 in the element
    3 × [1 1 1; 1 1 1; 1 1 1]
    >>> [len(link) for link in mm.decompose_element(mm.diamond(2), fewest="members").chain]
    [4, 5]
    >>> [len(link) for link in mm.decompose_element(mm.square(4), fewest="shifts").chain]
    [2, 2, 2, 2]

    Args:
        fewest: what to save. `links` and `members` split off subsets of the 3×3 square. `shifts` allows links of any
            size, such as two points far apart; a link of k members takes k − 1 shifts of the image.
    """
    find = {
        "links": chains.chain_of,
        "members": short_chains.chain_of_few_members,
        "shifts": short_chains.chain_of_few_shifts,
    }
    chain = find[fewest](element)
    text = chains.describe_chain(chain, len(element), count_shifts=fewest == "shifts")
    if fewest == "links" and element.heights is not None:
        text = f"{text.splitlines()[0]}\nthe element itself: a non-flat one is split only for fewest members or shifts"
    return Decomposition(chain, text)


class Union(NamedTuple):
    pieces: list[Element]
    text: str


@node(family="Elements", aliases=["translates", "primitive elements", "tiles", "cover"])
def decompose_into_union(element: Element) -> Union:
    """An element as a union of translates of subsets of the 3×3 square: B = ⋃ (Bᵢ + uᵢ).

    Every element splits so, a non-flat one too, and a 3-D one into subsets of the 3×3×3 cube. Dilation by B is the
    supremum of the dilations by the pieces, and erosion the infimum of the erosions, up to the edge of the image. Wire
    `pieces` to the chains of Generic Dilate or Generic Erode. The text gives each uᵢ in compass steps.

    >>> print(mm.decompose_into_union("1 1 0 0 0 1 1").text)
    2 pieces
    [1 1] moved 2W
    ∪ [1 1] moved 3E
    """
    pieces = translates.translates_of(element)
    return Union(pieces, translates.describe_union(pieces))
