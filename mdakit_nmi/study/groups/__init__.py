"""Chains, domains and helices: their couplings, and the agreement of equivalent chains."""
