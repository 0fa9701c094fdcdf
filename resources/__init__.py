"""Icons, theme and sample images."""
