"""The tabled coder, which is the quick one, and its quantiser."""
