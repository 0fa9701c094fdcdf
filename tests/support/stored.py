from morphloom.engine.files.images.formats import read_with_alpha
from morphloom.engine.files.images.stored import reading_lazily


def open_stored(path, **options):
    """The image in a file as a tiled run opens it; None if it can only be read whole."""
    with reading_lazily():
        image, _ = read_with_alpha(path, **options)
    return image if image.stored else None
