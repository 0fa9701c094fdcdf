"""Linear operations on images: smoothing and resizing."""
