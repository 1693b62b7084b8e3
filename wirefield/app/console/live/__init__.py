"""Live: a free-running spectrum from a bench alone, to find a source. It makes no dataset."""
