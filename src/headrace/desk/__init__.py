"""The scheduler's desk: the day's routine on a folder of records, kept in a journal."""
