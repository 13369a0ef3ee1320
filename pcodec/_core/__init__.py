"""What every other part is made of: signals, segments, grids, errors, threads and file access."""
