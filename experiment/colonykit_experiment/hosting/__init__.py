"""The experiments of many people, on a shared server. Start at `host.py`. It is not public."""
