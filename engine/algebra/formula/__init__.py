"""Formulas: text to graph, and graph to text."""
