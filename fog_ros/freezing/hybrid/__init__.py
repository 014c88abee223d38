"""The hybrid method: a regression and trees on the navigation of a foot."""
