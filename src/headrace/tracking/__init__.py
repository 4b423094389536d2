"""MLflow runs, the model flavour and the registry."""
