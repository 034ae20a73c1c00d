"""EPANET networks as cases."""

from surge.case.epanet.imported import Imported
from surge.case.epanet.reader import read_network
from surge.case.epanet.starter import starter_case

__all__ = ["Imported", "read_network", "starter_case"]
