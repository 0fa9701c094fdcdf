"""From objects to numbers: size, shape, intensity and topology."""
