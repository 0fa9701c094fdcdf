"""Image files: a module for each format, and the rules that they share."""
