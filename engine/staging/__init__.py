"""Writing files so that a full disk or a killed run spoils nothing."""

from .outputs import refuse_sources, staged_file, staged_folder

__all__ = ["refuse_sources", "staged_file", "staged_folder"]
