"""The present failure flow of each vehicle in a fleet. docs/methods/forecast.md describes the model."""
