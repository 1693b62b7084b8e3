"""What the readings show: at a frequency, at a station, and for the whole survey."""
