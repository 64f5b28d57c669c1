"""What follows from the value to use."""
