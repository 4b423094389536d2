"""How every asset runs in each step, under one scenario."""

from dataclasses import dataclass, field

from headrace.case.base import Floats

Columns = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Schedule:
    """The output columns of the plants, the other assets and the markets. Steps come last."""

    plants: Columns = field(default_factory=dict)
    """The columns of `plan.csv`, plants by steps."""
    assets: dict[str, Columns] = field(default_factory=dict)
    """The columns of `assets.csv`, by the name of the asset. Each has `power_mw`."""
    market: Columns = field(default_factory=dict)
    """The columns of `market.csv` that the plan decides."""
    units: dict[tuple[str, str], Columns] = field(default_factory=dict)
    """The columns of `units.csv`, by the names of the plant and of the unit."""

    @property
    def discharge_m3s(self) -> Floats:
        """What each plant's turbines take."""
        return self.plants["discharge_m3s"]

    @property
    def spill_m3s(self) -> Floats:
        """What passes each plant's barrage."""
        return self.plants["spill_m3s"]

    @property
    def volume_hm3(self) -> Floats:
        """What each reservoir holds at the end of each step."""
        return self.plants["volume_hm3"]

    @property
    def power_mw(self) -> Floats:
        """What each plant puts into the grid."""
        return self.plants["power_mw"]

    @property
    def bid_mw(self) -> Floats:
        """What is sold day-ahead, beyond the commitment."""
        return self.market["bid_mw"]

    @property
    def imbalance_mw(self) -> Floats:
        """What is made and not sold; negative for a shortfall."""
        return self.market["imbalance_mw"]

    @property
    def output_mw(self) -> Floats:
        """The net power of all the assets that are optimised."""
        return sum((own["power_mw"] for own in self.assets.values()), self.power_mw.sum(axis=0))
