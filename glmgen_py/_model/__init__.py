"""What a problem is: its family, its terms and its data; and the curves that solve it."""
