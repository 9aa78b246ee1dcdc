"""`method = "network"`: the road that is to take the place of the survey and its rules."""
