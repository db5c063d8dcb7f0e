"""What the pixels of a set's files mean, and the standard maps that they make."""
