"""One workflow over many files."""
