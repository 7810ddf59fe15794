"""The conditions of a stability proof as SOS programs, and the certificates made from their solutions."""
