"""A source in a material's own tree: its mapping, its tile node and its relief."""
