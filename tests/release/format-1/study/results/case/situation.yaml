format_version: 1
note: 'The records are generated: no price, inflow or wind in them was observed. Forecasts and members
  are generated from the records by a statistical model. The state is assumed: reservoirs and storages
  are half full and must end so, and past flows and today''s commitment are those of the last known inflows
  passed through.'
timezone: Europe/Paris
start: '2014-04-26T12:00:00'
horizon_hours: 36.0
step_minutes: 60
market: {quantity_tick_mw: 0.1}
plants:
  upper: {volume_hm3: 6.0, final_volume_hm3: 6.0, past_discharge_m3s: 425.6766}
  lower: {volume_hm3: 1.0, final_volume_hm3: 1.0, past_discharge_m3s: 428.118}
