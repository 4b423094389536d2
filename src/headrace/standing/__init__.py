"""Standing models: trained once on years of days, they bid on any later day of the same river."""
