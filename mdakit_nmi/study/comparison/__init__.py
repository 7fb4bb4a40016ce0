"""What a ligand, a mutation or a state changes: several conditions against one reference."""
