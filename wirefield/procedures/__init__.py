"""One script per method, and the small engine that runs them."""
