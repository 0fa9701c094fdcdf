"""Graphs as algebra: formulas, laws, rewriting and export."""
