"""Fitting: freezing models, a person's thresholds, stride templates and the heading network."""
