"""Holds the AVX2 builds of the kernels that have one."""
