"""What a command and the page both do with a user's words. Nothing here prints.

A query must start quickly, so these modules import pandas only inside the functions that need it.
"""
