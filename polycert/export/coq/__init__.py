"""Theorems and proofs for Coq, and the Coq library that they rest on."""
