"""The earlier names of `surge.values.input_errors`, which the workbench still imports."""

from surge.values.input_errors import problems_of as faults_of
from surge.values.input_errors import validated

__all__ = ["faults_of", "validated"]
