"""The folder of results: its layout and its records."""
