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
  genissiat: {volume_hm3: 6.0, final_volume_hm3: 6.0, past_discharge_m3s: 313.132996}
  seyssel: {volume_hm3: 0.75, final_volume_hm3: 0.75, past_discharge_m3s: 320.681208}
  chautagne: {volume_hm3: 1.0, final_volume_hm3: 1.0, past_discharge_m3s: 344.640412, past_spill_m3s: 50.0}
  belley: {volume_hm3: 1.25, final_volume_hm3: 1.25, past_discharge_m3s: 306.441025, past_spill_m3s: 100.0}
  bregnier_cordon: {volume_hm3: 1.25, final_volume_hm3: 1.25, past_discharge_m3s: 321.206917, past_spill_m3s: 100.0}
  sault_brenaz: {volume_hm3: 1.5, final_volume_hm3: 1.5, past_discharge_m3s: 451.6531, past_spill_m3s: 20.0}
  pierre_benite: {volume_hm3: 2.0, final_volume_hm3: 2.0, past_discharge_m3s: 1265.543933, past_spill_m3s: 60.0}
  vaugris: {volume_hm3: 1.5, final_volume_hm3: 1.5, past_discharge_m3s: 1279.393517, past_spill_m3s: 60.0}
  sablons: {volume_hm3: 2.5, final_volume_hm3: 2.5, past_discharge_m3s: 1292.515183, past_spill_m3s: 60.0}
  gervans: {volume_hm3: 2.0, final_volume_hm3: 2.0, past_discharge_m3s: 1311.058933, past_spill_m3s: 60.0}
  bourg_les_valence: {volume_hm3: 2.0, final_volume_hm3: 2.0, past_discharge_m3s: 1895.493933, past_spill_m3s: 60.0}
  beauchastel: {volume_hm3: 2.0, final_volume_hm3: 2.0, past_discharge_m3s: 1912.130183, past_spill_m3s: 60.0}
  logis_neuf: {volume_hm3: 2.0, final_volume_hm3: 2.0, past_discharge_m3s: 1975.327267, past_spill_m3s: 60.0}
  montelimar: {volume_hm3: 2.5, final_volume_hm3: 2.5, past_discharge_m3s: 1850.0, past_spill_m3s: 199.349767}
  bollene: {volume_hm3: 3.0, final_volume_hm3: 3.0, past_discharge_m3s: 2000.0, past_spill_m3s: 70.326017}
  caderousse: {volume_hm3: 3.0, final_volume_hm3: 3.0, past_discharge_m3s: 2115.868933, past_spill_m3s: 60.0}
  avignon: {volume_hm3: 2.5, final_volume_hm3: 2.5, past_discharge_m3s: 2189.758933, past_spill_m3s: 60.0}
  vallabregues: {volume_hm3: 3.5, final_volume_hm3: 3.5, past_discharge_m3s: 2200.0, past_spill_m3s: 201.906017}
