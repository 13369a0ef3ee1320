"""The errors and the warning that pcodec raises of its own."""


class PcodecError(Exception):
    """The data cannot be processed: an unreadable input, or a .pwc file that cannot be decoded."""


class FormatError(PcodecError):
    """A .pwc file is damaged, cut short, too new, over a limit or not understood."""


class PcodecWarning(UserWarning):
    """The work was done, but something about the data deserves a look."""
