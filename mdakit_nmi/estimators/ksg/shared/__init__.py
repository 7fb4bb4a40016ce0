"""The kernel for many pairs at once, and its variant for few partners among many."""
