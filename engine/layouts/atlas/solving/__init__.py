"""Finding an atlas's tiles: the plan, the borders and the patches inside them."""
