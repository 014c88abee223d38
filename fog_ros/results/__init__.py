"""The result files: written as results arrive, and read back."""
