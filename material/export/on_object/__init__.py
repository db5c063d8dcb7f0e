"""Baking what any material renders onto an object's own UVs.

`baking.py` runs in the user's Blender, and `task.py` in a builder, on a copy of the objects.
"""
