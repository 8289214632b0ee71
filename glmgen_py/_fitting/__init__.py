"""A call that can be solved again, and what was solved. Every feature builds on these."""
