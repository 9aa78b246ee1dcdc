"""Outlines, features, coverage, and how far to trust a count."""
