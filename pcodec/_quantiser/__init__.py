"""From the whole numbers that are coded to the samples that they stand for."""
