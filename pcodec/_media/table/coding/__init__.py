"""From the groups of a table to the frames of a .pwc file."""
