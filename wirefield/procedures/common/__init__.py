"""What several methods share, besides the survey."""
