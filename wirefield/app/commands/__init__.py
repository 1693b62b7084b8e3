"""One module per command. Each imports its work when called, to keep `--help` quick."""
