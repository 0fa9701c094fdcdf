"""The values that travel along wires, their typed form, and the boundary with plain arrays."""
