"""What a workflow is: graphs, ports, node types, their catalog, and the plan that checks one against the other."""
