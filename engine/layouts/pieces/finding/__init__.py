"""Finding the bricks, blocks, tiles or boards in a source."""
