"""Rank filters, and filters given as Boolean functions."""
