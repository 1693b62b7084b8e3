"""What to read next: the scans, the search for finals, and the finals themselves."""
