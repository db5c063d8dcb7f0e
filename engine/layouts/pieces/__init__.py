"""The pieces layout."""
