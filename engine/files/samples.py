"""The sample images that ship with Morphloom."""

from functools import cache, lru_cache
from pathlib import Path

from ... import resources
from ..errors import MorphloomError, did_you_mean
from ..values.image import Image
from .images.formats import read_image


@cache
def sample_files() -> dict[str, Path]:
    """The file of each sample image, by name."""
    folder = Path(resources.__file__).parent / "samples"
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".png", ".jpg", ".tif")}


@lru_cache(maxsize=8)
def load_sample(name: str) -> Image:
    """Read the sample image of that name."""
    if name not in sample_files():
        raise MorphloomError(f"There is no sample image '{name}'.{did_you_mean(name, sample_files())}")
    return read_image(sample_files()[name]).shared()
