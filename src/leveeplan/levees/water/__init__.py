"""How high the water stands at each building, given what has been built. It knows nothing of money."""
