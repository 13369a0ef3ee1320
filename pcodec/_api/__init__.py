"""The public functions and classes: arrays, files, the reader and the writer."""
