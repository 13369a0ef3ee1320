"""The plane coder, for pictures: its model, its payload, and the search for its levels."""
