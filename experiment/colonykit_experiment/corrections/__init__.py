"""What a person changed on an image, and the result that follows from it."""
