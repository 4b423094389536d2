format_version: 1
note: 'The records are generated: no price, inflow, wind or driver in them was observed. Forecasts and
  members are generated from the records by a statistical model. The state is assumed: reservoirs and
  storages are half full and must end so, and past flows and today''s commitment are those of the last
  known inflows passed through.'
timezone: Europe/Paris
start: '2021-04-26T12:00:00'
horizon_hours: 60.0
step_minutes: 60
market: {quantity_tick_mw: 0.1}
plants:
  weir: {volume_hm3: 1.5, final_volume_hm3: 1.5, past_discharge_m3s: 245.4454, past_spill_m3s: 10.0}
  lock: {volume_hm3: 1.5, final_volume_hm3: 1.5, past_discharge_m3s: 249.0261, past_spill_m3s: 10.0}
