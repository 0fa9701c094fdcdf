"""Segmentation and measurement."""
