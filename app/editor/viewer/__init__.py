"""Views of images, tables and other values."""
