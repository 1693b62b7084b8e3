"""The terminal: what commands print, and the operator's prompts."""
