"""Building asset libraries in Blender processes of their own."""
