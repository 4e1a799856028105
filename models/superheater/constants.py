"""Constants of physics and of units."""

KELVIN = 273.15
"""At 0 °C."""
GAS_CONSTANT = 8.314462618e-3
"""In kJ/(mol K)."""
FAHRENHEIT_IN_A_KELVIN = 1.8
MM_IN_AN_INCH = 25.4
MM_IN_A_MIL = MM_IN_AN_INCH / 1000
MPA_IN_A_PSI = 0.006894757
