"""`wirefield check --reference`: an analyser proves itself on a known carrier."""
