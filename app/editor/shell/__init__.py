"""The window around everything, and starting it."""
