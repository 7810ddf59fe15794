"""Polynomial inequalities: proofs by the Positivstellensatz, and counterexamples."""
