"""Checks on the arguments of the hand formulas."""

import math


def require_positive(**values: float) -> None:
    """Raise a ValueError that names the first value that is not a finite number above zero."""
    for name, value in values.items():
        if not 0.0 < value < math.inf:
            raise ValueError(f"{name} must be a finite number above zero, not {value!r}")
