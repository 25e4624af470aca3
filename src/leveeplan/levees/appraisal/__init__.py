"""What a flood costs: damage curves, chances and discounting. It knows nothing of how water moves."""
