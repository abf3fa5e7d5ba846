"""The small tools. A module here that defines a ``Step`` is in the menu and the toolbox."""
