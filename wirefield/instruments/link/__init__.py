"""The connection to an instrument: ports, commands and replies, SCPI, and transcripts."""
