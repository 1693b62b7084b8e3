"""One script per published method, named as in a plan. Each starts with its `acquire`."""
