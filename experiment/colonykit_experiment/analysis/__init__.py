"""From samples and counts to statistics and figures."""
