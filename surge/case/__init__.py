"""The `Case`, and the readers that make one."""

from surge.case.case import Case, load

__all__ = ["Case", "load"]
