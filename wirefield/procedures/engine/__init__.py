"""What runs a procedure: its plan, the run that takes readings, and the record to assess."""
