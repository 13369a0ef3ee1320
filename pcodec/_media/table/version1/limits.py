"""How large a table may be. Decoding checks these limits before it allocates."""

MAX_COLUMNS = 1 << 14  # as in spreadsheets; each column has a fixed cost in time
MAX_CELLS = 1 << 27  # rows times columns; bounds the text that a small file can ask for
MAX_METADATA_BYTES = 1 << 28  # once inflated
MAX_TEXT_BYTES = 1 << 24  # of the header, or of one cell; such a text is handled in one piece
MAX_INTEGERS = 1 << 25  # in all lists of the metadata together; each takes eight bytes in memory
MAX_REPEATED_BYTES = 64  # of a text that is stored once and written in every row
MAX_DIGITS = 64  # of a number's precision or padded width
MAX_STAMP_ENDINGS = 8  # such as the offsets of summer and winter time, or AM and PM
MAX_STAMP_PARTS = 8  # a date, a time and a fraction take seven
