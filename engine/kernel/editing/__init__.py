"""Changing single objects of a label image."""
