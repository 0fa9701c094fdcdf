"""Pixel types, packed binary images, and operations on one pixel at a time."""
