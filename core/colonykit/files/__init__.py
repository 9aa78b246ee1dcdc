"""The text files and spreadsheets that people write."""
