"""The tables, pictures and pages that follow from what is kept."""
