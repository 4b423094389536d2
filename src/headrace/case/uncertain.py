"""The series that are uncertain when the bids are made. A new one is a line of `UNCERTAIN`."""

from typing import NamedTuple

from headrace.case.cascade import Cascade


class Uncertain(NamedTuple):
    """One kind of uncertain series, and its name in each place."""

    name: str
    """Its key in a `Scenario` and in `Case.ensembles`."""
    word: str
    """What people call it. Columns and settings about its members start with this."""
    file: str
    """The stem of its file, in a case and in records."""
    unit: str
    assets: str | None = None
    """The list of `cascade.yaml` whose assets each have a row; without it, there is one series."""

    def rows(self, cascade: Cascade) -> tuple[str, ...] | None:
        """Return the names of the assets that have a row, or None if it is a single series."""
        if self.assets is None:
            return None
        return tuple(asset.name for asset in getattr(cascade, self.assets))

    def labels(self, cascade: Cascade) -> list[str]:
        """Name each of its series as a message would, such as `the price` or `mill's inflow`."""
        rows = self.rows(cascade)
        return [f"the {self.word}"] if rows is None else [f"{row}'s {self.word}" for row in rows]


INFLOW = Uncertain("inflow_m3s", "inflow", "inflows", "m³/s", "plants")
PRICE = Uncertain("price_eur_mwh", "price", "prices", "EUR/MWh")
GENERATION = Uncertain("generation_mw", "generation", "generation", "MW", "renewables")

# Stored data sets and seeded samples depend on this order: add to its end.
UNCERTAIN = (INFLOW, PRICE, GENERATION)
