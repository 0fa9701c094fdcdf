"""Machado's directional contour, density and shells."""
