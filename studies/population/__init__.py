"""Studies of many tanks: farms, fragility surfaces, and field evidence."""
