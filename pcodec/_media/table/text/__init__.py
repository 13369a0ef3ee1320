"""Tables in text files: CSV, TSV and their kin."""
