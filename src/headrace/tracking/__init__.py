"""Runs and registered models in MLflow. No other package imports it."""
