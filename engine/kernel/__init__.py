"""Arrays in, arrays out. Knows no graph."""
