"""A module for each tab. Its `connect` handles the tab's events and fills its outputs."""
