"""Checks on one argument, with no model in sight."""
