"""Finding a mosaic's windows and their cuts: the plan, the tone, the solver and the mask."""
