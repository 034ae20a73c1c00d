"""From a case to a result that can be trusted: rerun, refine and extend, and say what is still in doubt."""

from surge.studies.proof.simulation import prove, proven_findings, simulate

__all__ = ["prove", "proven_findings", "simulate"]
