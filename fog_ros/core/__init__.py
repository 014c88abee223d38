"""What every layer shares: batches, errors and the kernel decorators."""
