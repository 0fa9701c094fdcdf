"""Operators that treat each object of a label image by itself."""
