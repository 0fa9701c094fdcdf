"""Algorithms for erosion and dilation, one to a file."""
