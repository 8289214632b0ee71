"""The dynamic program and the knot solver, which are exact for smooth losses without terms."""
