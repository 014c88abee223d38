"""The report pages and the live view."""
