"""Graph model, values, files and evaluation. Private: programs use `morphloom.nodes` and `morphloom.workflows`."""
