format_version: 1
note: 'The records are generated: no price, inflow, wind or driver in them was observed. Forecasts and
  members are generated from the records by a statistical model. The state and reserve prices are invented.'
timezone: Europe/Paris
start: '2021-04-26T12:00:00'
horizon_hours: 60.0
step_minutes: 60
market: {reserve_delivery_minutes: 15.0, quantity_tick_mw: 0.1}
plants:
  lake: {volume_hm3: 2.0, final_volume_hm3: 2.0}
  basin: {volume_hm3: 1.5, final_volume_hm3: 1.5}
