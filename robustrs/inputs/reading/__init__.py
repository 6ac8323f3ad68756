"""Read a column of numbers from a file as people save it, or say exactly what is in doubt."""

from robustrs.inputs.reading.column import SkippedCells, read_observations

__all__ = ["SkippedCells", "read_observations"]
