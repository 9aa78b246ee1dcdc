"""Files: where they lie, how they are found, and how they are written whole."""
