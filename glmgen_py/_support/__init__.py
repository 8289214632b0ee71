"""What every layer may use, with no statistics in it."""
