"""Plates whose growth lies in rows and columns: drops, phage spots and arrays."""
