"""What the public functions do: each checks its arguments and puts the layers below to work."""
