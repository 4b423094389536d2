format_version: 1
name: Two mills
plants:
- name: upper
  downstream: lower
  power_curve:
  - [0.0, 0.0]
  - [400.0, 200.0]
  - [750.0, 330.0]
  discharge_delay_minutes: 60.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 12.0}
- name: lower
  power_curve:
  - [0.0, 0.0]
  - [800.0, 90.0]
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 2.0}
