"""The operators on a material's layers."""
