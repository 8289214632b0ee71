"""From what users pass to one clean, sorted, merged problem."""
