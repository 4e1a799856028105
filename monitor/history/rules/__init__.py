"""The rules of cleaning. Each takes a table of events, and gives a table and notices."""
