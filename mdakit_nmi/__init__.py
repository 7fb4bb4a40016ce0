"""Information-theoretic analysis of molecular dynamics trajectories."""
