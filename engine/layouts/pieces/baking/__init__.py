"""Turning laid pieces into ordinary pixels."""
