"""The results folder: its files, their checksums, and replacing them safely."""
