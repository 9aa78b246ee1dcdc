"""Where the arithmetic runs: the interface of the two back ends, and what keeps them equal."""
