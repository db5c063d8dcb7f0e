"""Matching and cutting, shared by every method."""
