"""Change points of a level or of a slope: their search, and what is known of each."""
