"""The design, the Q data set and the models that stand in for Q."""
