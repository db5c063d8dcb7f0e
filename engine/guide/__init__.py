"""The one feature image that searches see, and what can be read from it."""
