"""A finished tile set: its atlases, its index and its folder."""
