"""Recipes drawn at random, which span what labs photograph. The networks are fitted to their plates."""
