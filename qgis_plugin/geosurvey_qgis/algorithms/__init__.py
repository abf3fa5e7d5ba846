"""The experts' tools, one module each, and what all tools share."""
