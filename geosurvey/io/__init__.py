"""The only code that touches users' files: frames, sheets, layers and safe writing."""
