"""Trains the series prior on generated signals."""
