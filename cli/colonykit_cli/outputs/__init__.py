"""The files that are written for one image."""
