"""Several sources in one material: where each shows, and the nodes that lay one over another."""
