"""Structuring elements, patterns and neighbourhoods."""
