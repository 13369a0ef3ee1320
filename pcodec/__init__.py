"""Store signals as constant segments, with a guaranteed error."""

__version__ = "1.0.0"
