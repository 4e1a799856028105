"""Cohorts of vehicles, compared at equal age and in the same months. docs/methods/causes.md describes the methods."""
