"""Fits the hybrid method."""
