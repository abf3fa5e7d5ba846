"""Parameters: how each is shown, and what it becomes on the command line."""
