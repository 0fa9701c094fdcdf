"""How things look: the theme, icons, and pictures of values."""
