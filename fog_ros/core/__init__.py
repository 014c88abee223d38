"""What every layer shares: batches, settings, errors and the kernel decorator."""
