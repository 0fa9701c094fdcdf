"""Erosion and dilation: the operators, their algorithms, and the planner that chooses among them."""
