"""Sample sheets, as people write them."""
