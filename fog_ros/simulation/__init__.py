"""Simulated people, sensors and homes, with known truth."""
