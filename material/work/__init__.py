"""Whole pieces of work, as generators of jobs that a script or a modal operator drives."""
