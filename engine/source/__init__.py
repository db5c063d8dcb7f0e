"""From a user's files to aligned, prepared maps."""
