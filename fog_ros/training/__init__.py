"""Fitting: freezing models, a person's thresholds, and the heading network."""
