"""Sorting the cells between joints into pieces and what is left out."""
