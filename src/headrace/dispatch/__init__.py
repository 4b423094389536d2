"""The physics and the revenue of one scenario, and how they are solved."""
