"""`alphacut demo`, and the simulators behind the example data."""
