"""Small editors for single values."""
