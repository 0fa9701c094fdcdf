"""Sums and differences of elements, and the shortcuts for repeated erosions that they allow."""
