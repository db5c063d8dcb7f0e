"""A tile set as Blender holds it: its node group, and finding that in a material."""
