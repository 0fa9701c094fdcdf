"""The panels docked around the canvas."""
