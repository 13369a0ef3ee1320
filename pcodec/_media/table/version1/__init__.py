"""The tables of release 1.0, which have their times and text in the metadata."""
