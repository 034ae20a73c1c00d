"""Physical constants, in SI."""

STANDARD_GRAVITY = 9.80665
STANDARD_ATMOSPHERE = 101_325.0
ZERO_CELSIUS = 273.15
AIR_GAS_CONSTANT = 287.05
AIR_HEAT_CAPACITY_RATIO = 1.4
AIR_TEMPERATURE = ZERO_CELSIUS + 20.0

# With free gas, the column counts as separated where the pressure head comes this close to vapour head, in metres.
NEAR_VAPOUR = 0.1
# A smaller change of head, in metres, is drift and rounding, and no surge.
LEAST_HEAD_CHANGE = 1e-3

KV_PER_CV = 0.227124707 / 0.0689475729**0.5
"""Kv is m³/h of water (1000 kg/m³) at 1 bar. Cv is US gal/min at 1 psi."""
