format_version: 1
name: Pumped storage
note: An invented river.
plants:
- name: lake
  downstream: basin
  power_curve:
  - [0.0, 0.0]
  - [40.0, 110.0]
  - [60.0, 160.0]
  limits:
  - {quantity: volume_hm3, max: 4.0}
  pump: {max_m3s: 40.0, mw_per_m3s: 3.4}
  reserve_max_mw: 15.0
- name: basin
  power_curve:
  - [0.0, 0.0]
  - [30.0, 9.0]
  limits:
  - {quantity: volume_hm3, max: 3.0}
