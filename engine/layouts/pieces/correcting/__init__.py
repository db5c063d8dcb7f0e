"""Showing the joints that were found on the photograph, and taking in corrections to them."""
