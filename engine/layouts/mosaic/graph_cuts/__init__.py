"""Kernels that cut turned windows of a source against each other, for the mosaic."""
