"""The greatest inputs. Past them a file is refused before memory or patience runs out."""

MB = 1_000_000

TABLE_BYTES = 500 * MB
WORKBOOK_BYTES = 200 * MB
"""Once unpacked; any zip archive too."""
XML_BYTES = 100 * MB
JSON_BYTES = 30 * MB
JSON_FIELDS = 1_000
"""In one record."""
YAML_BYTES = 20 * MB
YAML_VALUES = 1_000_000
"""Counted with every alias expanded."""
YAML_DEPTH = 50
MODEL_BYTES = 500 * MB
"""Packed or unpacked; a month of a data set too."""
MODEL_ARRAYS = 100_000
LINE_BYTES = 10 * MB
ROWS = 12_000_000
COLUMNS = 250_000
CELLS = 60_000_000

PLANTS = 1_000
STEPS = 200_000
HORIZON_HOURS = 200_000
MEMBERS = 10_000
ENSEMBLE_VALUES = 50_000_000
"""Members × plants × steps of one file."""
SHOP_OBJECTS = 10_000
SHOP_VALUES = 10_000_000
"""Objects × steps."""

FIRST_YEAR = 1850
LAST_YEAR = 2200
