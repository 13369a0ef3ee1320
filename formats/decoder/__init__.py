"""A second decoder of .pwc files: plain Python, laid out like the specification, and slow."""

from .container import MAX_SAMPLES, Signal, decode
from .notation import Refused
from .source import Source, describe

__all__ = ["MAX_SAMPLES", "Refused", "Signal", "Source", "decode", "describe"]
