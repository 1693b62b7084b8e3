"""From a plan to a dataset, and from a dataset to its result."""
