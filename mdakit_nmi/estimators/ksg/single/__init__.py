"""The kernels for one pair at a time: a joint tree, or strips for two 1-D series."""
