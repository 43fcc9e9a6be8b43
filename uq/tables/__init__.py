"""Users' tables: their files, their numbers, and the columns that play each role."""
