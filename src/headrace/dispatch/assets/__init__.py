"""The kinds of assets, one a module. A new kind is one more name in `ASSETS`."""

from headrace.dispatch.assets.farms import Farms
from headrace.dispatch.assets.head import Heads
from headrace.dispatch.assets.pumps import Pumps
from headrace.dispatch.assets.reservoirs import Reservoirs
from headrace.dispatch.assets.storages import Storages
from headrace.dispatch.assets.turbines import Turbines
from headrace.dispatch.assets.units import Units
from headrace.dispatch.part import Part

# A plant's machines come before the reservoirs, which check the sums of their water and power.
ASSETS: tuple[type[Part], ...] = (Turbines, Units, Heads, Pumps, Reservoirs, Farms, Storages)
