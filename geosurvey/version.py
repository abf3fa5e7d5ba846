"""The program's version, and the version of the files it saves."""

__version__ = "0.2.0"
FORMAT_VERSION = 1
