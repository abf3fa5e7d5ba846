"""The two ways in which a run ends early."""


class Problem(Exception):
    """Its message is for the user: the cause, and what to do."""


class Cancelled(Exception):
    """The user pressed Cancel."""
