"""Code, documents and pictures, each made from a certificate that the checker has just accepted."""
