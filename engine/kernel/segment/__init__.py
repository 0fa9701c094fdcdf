"""From grey levels to objects: thresholds, components, distances and the watershed."""
