"""Fits the learned method."""
