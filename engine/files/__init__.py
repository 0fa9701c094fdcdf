"""Image and table files."""
