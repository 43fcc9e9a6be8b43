"""The stored forms of the results: their only writer and reader, and their exports."""
