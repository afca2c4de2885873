"""Pictures of a fault tree: `svg` for people, and `dot` for Graphviz."""
