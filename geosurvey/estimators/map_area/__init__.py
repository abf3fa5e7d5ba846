"""The area of each class of a map, and its accuracy, from a reference sample."""
