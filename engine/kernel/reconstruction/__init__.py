"""Geodesic reconstruction, and the compiled propagation behind it."""
