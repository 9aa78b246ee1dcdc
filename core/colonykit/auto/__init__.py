"""What stands in for the hand tuning of the paper: the models, the choice of parameters, and judging."""
