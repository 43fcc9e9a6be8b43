"""What a study found, as its summary, its arrays and its tables."""
