"""Blender properties for the engine's settings, whoever holds them."""
