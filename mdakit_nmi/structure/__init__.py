"""From a topology to nodes: labels, whole molecules, superposition, contacts."""
