"""Thinning, thickening and skeletons."""
