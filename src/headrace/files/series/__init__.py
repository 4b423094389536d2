"""Series from tables: which column, which unit, which publisher."""
