"""Benchmarks of size, speed and memory, beside peers."""
