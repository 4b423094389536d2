format_version: 1
note: 'The records are generated: no price, inflow, wind or driver in them was observed. Forecasts and
  members are generated from the records by a statistical model. The state is assumed: reservoirs and
  storages are half full and must end so, and past flows and today''s commitment are those of the last
  known inflows passed through.'
timezone: Europe/Paris
start: '2021-04-26T12:00:00'
horizon_hours: 60.0
step_minutes: 30
market: {quantity_tick_mw: 0.1}
plants:
  genissiat: {volume_hm3: 6.0, final_volume_hm3: 6.0, past_discharge_m3s: 276.086287}
  seyssel: {volume_hm3: 0.75, final_volume_hm3: 0.75, past_discharge_m3s: 285.831775}
  chautagne: {volume_hm3: 1.0, final_volume_hm3: 1.0, past_discharge_m3s: 316.862704, past_spill_m3s: 50.0}
  belley: {volume_hm3: 1.25, final_volume_hm3: 1.25, past_discharge_m3s: 277.922871, past_spill_m3s: 100.0}
  bregnier_cordon: {volume_hm3: 1.25, final_volume_hm3: 1.25, past_discharge_m3s: 291.007662, past_spill_m3s: 100.0}
  sault_brenaz: {volume_hm3: 1.5, final_volume_hm3: 1.5, past_discharge_m3s: 415.1574, past_spill_m3s: 20.0}
storages:
  battery: {energy_mwh: 30.0, final_energy_mwh: 30.0}
