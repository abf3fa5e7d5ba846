"""The two kinds of frame, and `read_frame`."""
