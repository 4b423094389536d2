"""What bids earn in each scenario (the true Q), solved warm, on threads or on Dask."""
