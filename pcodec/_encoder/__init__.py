"""From a signal and a target to coded blocks."""
