"""This file makes `tests` a regular package. Otherwise the `tests` of epanet-plus's Windows wheel would hide it."""
