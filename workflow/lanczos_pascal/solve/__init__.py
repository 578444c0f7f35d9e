"""From a question to its curve: the limits, the times, the runs and the one driver."""
