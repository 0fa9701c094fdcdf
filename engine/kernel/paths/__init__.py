"""Openings by paths that may bend."""
