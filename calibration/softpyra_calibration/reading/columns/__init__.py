"""The third stage: which column holds which channel, and in which unit."""
