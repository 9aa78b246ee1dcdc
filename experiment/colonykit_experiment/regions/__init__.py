"""Regions that a person drew or named, in place of those that were found."""
