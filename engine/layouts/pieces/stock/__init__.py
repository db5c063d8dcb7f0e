"""Turning what was found in a source into pieces that can lie beside any other."""
