"""Frozen types that describe a river, a morning and a plan."""
