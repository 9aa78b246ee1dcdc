"""The app on a shared server, behind a page that says "Sign in". Start at `annex.py`."""
