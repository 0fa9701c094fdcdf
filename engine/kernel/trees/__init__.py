"""Trees of nested regions: component trees, the tree of shapes, and hierarchies of watersheds."""
