"""The inspector and its forms."""
