"""Where an experiment is kept: its history, its results, and the files that a person may edit."""
