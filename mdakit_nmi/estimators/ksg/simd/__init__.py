"""Vectors of numbers in compiled code, and the small operations that all kernels share."""
