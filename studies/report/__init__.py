"""The report: its sentences, its figures and its page."""
