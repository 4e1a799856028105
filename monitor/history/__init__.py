"""Events are folded into one table, and named rules clean it into the tables that the statistics read.

fold.py keeps the set of events, cleaning.py lists the rules, and group.py holds a group's clean tables.
"""
