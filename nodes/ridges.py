"""Bringing out fibres, vessels and membranes."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from ..engine.errors import MorphloomError
from ..engine.kernel.linear import ridges
from ..engine.model.node_type import node
from ..engine.model.ports import Range
from ..engine.values.analysis_inputs import check_finite, relative_spacing, spacing
from ..engine.values.cautions import warn_if_labels
from ..engine.values.image import Image, PixelSize
from .prepare import gaussian_blur


@node(
    family="Prepare",
    aliases=["tubeness", "vesselness", "sato", "frangi", "hessian", "neurites", "fibres", "EnhanceOrSuppressFeatures"],
    by_channel=True,
)
def ridge_filter(
    image: Image,
    sigmas: Sequence[Annotated[float, Range(1e-15, 1e15, 10)]] = (2,),
    objects: Literal["bright", "dark"] = "bright",
    shape: Literal["lines", "sheets"] = "lines",
    *,
    calibrated: bool = False,
) -> Image:
    """Bring out thin lines, such as vessels and fibres, whatever their direction. The result is floats, in grey levels.

    With the eigenvalues λ₁ ≤ λ₂ of the blurred image's Hessian, it is −σ² λ₁ on a plane and σ² √(λ₁ λ₂) in a volume,
    where they are negative, and else 0 (Sato's filter). Blobs and the bright side of an edge respond too.

    >>> line = np.zeros((9, 9))
    >>> line[:, 4] = 100
    >>> mm.ridge_filter(line, [1])[4].round().tolist()
    [0.0, 0.0, 0.0, 3.0, 31.0, 3.0, 0.0, 0.0, 0.0]

    Args:
        sigmas: about half the width of the lines, in pixel widths. Of several, the strongest response counts.
        objects: whether the lines are brighter or darker than their surroundings.
        shape: in a volume, "sheets" gives −σ² λ₁, which brings out membranes too.
        calibrated: take the sigmas in the unit of the pixel size instead.
    """
    if not sigmas:
        raise MorphloomError("It needs at least one sigma.")
    warn_if_labels(image)
    check_finite(image)
    # The root in a volume magnifies rounding errors where an eigenvalue is near 0.
    values = image.array.astype(np.float64 if image.ndim == 3 else np.result_type(np.float32, image.dtype))
    heights = values - values.min() if objects == "bright" else values.max() - values
    steps = spacing(image) if calibrated else relative_spacing(image)
    relief = Image(heights, pixel_size=PixelSize(steps, ""))
    strongest = np.zeros_like(heights)
    for sigma in sigmas:
        smoothed = gaussian_blur(relief, sigma, calibrated=True).array
        strength = ridges.ridge_strength(smoothed, [sigma / step for step in steps], sheets=shape == "sheets")
        np.maximum(strongest, strength, out=strongest)
    return image.like(strongest.astype(np.result_type(np.float32, image.dtype)), labels=False)
