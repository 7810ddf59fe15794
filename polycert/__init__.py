"""Polynomial problems turned into proofs that anyone can check in exact arithmetic."""

__version__ = "0.1.0"
