"""What can be done to an experiment. Each is one change, and the outputs follow."""
