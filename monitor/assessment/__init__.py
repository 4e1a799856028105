"""The clean tables of a group become its assessment. Nothing here reads a clock or an unseeded generator."""
