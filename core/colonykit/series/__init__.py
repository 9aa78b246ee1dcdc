"""Follow the colonies of one plate from frame to frame. Start at `following.py`."""
