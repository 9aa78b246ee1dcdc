"""What a person changed in the report, and the result that follows from it."""
