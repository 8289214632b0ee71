"""A series' trend and seasons, with every choice made from the data."""
