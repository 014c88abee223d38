"""Text that stays text in a spreadsheet."""

FORMULA_STARTS = ("=", "+", "-", "@")


def safe_cell(text: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run as a formula. Quoting is left to `csv`."""
    risky = text.lstrip().startswith(FORMULA_STARTS) or text.startswith(("\t", "\r"))
    return f"'{text}" if risky else text
