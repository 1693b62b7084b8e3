"""A writer for each format: documents from the outline, and data from the result."""
