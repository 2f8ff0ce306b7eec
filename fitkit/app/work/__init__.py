"""The long jobs, and the processes that run them. Nothing here knows of Shiny."""
