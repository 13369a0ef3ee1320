"""The entropy coders, and the searches that use their prices."""
