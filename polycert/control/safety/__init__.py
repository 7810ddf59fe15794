"""Barrier certificates for [safety]."""
