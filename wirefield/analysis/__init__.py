"""Pure functions on readings. They know no run and no instrument, and each rule is here once."""
