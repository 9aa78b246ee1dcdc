"""Fit a lab's own model to plates that a person has marked. Start at `course.py`."""
