"""From files and flags to images that a server has counted."""
