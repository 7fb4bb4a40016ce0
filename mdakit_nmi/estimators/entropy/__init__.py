"""Differential entropy of samples: Gaussian, nearest neighbour and EPTM."""
