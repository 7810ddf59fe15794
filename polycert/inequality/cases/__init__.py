"""Proofs as trees of cases and lemmas, with cheap reasoning before any SDP."""
