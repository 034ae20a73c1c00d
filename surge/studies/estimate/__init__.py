"""The hand formulas, applied to a case, to a result or to a few options."""

from surge.studies.estimate.cases import estimate_case, hand_checks
from surge.studies.estimate.options import estimate_options
from surge.studies.estimate.table import Estimate, estimate_table

__all__ = ["Estimate", "estimate_case", "estimate_options", "estimate_table", "hand_checks"]
