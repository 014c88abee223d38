"""The fog-ros command."""
