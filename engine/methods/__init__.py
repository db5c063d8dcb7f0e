"""The synthesis methods. Each turns a guide into a recipe."""
