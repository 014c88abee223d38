"""The probability of freezing, and episodes."""
