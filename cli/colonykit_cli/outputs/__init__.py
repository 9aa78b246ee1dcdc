"""The files that are written for one image, and for the folder as a whole."""
