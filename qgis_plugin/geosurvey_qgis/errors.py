"""The ways in which a run ends early."""


class Problem(Exception):
    """Its message is for the user: the cause, and what to do."""


class NoEngine(Problem):
    """Setting up the engine would mend it, so that is offered."""


class Cancelled(Exception):
    """The user pressed Cancel."""
