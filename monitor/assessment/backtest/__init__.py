"""Replays a record month by month, and scores what would have been said at each date."""
