format_version: 1
name: Upper Rhône with wind
note: Power curves, design discharges, useful volumes, travel times and ramps are assumed. Installed power
  (inferred for Sault-Brénaz) and reserved flows are public figures. The wind farm and the battery are
  invented.
plants:
- name: genissiat
  downstream: seyssel
  power_curve:
  - [0.0, 0.0]
  - [340.0, 202.0]
  - [580.0, 336.0]
  - [750.0, 420.0]
  discharge_delay_minutes: 20.0
  spill_delay_minutes: 20.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 12.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
- name: seyssel
  downstream: chautagne
  power_curve:
  - [0.0, 0.0]
  - [270.0, 21.5]
  - [465.0, 36.0]
  - [600.0, 45.0]
  discharge_delay_minutes: 30.0
  spill_delay_minutes: 30.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 1.5}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
- name: chautagne
  downstream: belley
  power_curve:
  - [0.0, 0.0]
  - [315.0, 43.0]
  - [540.0, 72.0]
  - [700.0, 90.0]
  discharge_delay_minutes: 40.0
  spill_delay_minutes: 90.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 2.0}
  - {quantity: release_m3s, ramp_per_hour: 300.0}
  - {quantity: spill_m3s, min: 50.0}
  - quantity: spill_m3s
    min: 70.0
    months: [5, 6, 7, 8]
- name: belley
  downstream: bregnier_cordon
  power_curve:
  - [0.0, 0.0]
  - [315.0, 43.0]
  - [540.0, 72.0]
  - [700.0, 90.0]
  discharge_delay_minutes: 60.0
  spill_delay_minutes: 150.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 2.5}
  - {quantity: release_m3s, ramp_per_hour: 300.0}
  - {quantity: spill_m3s, min: 60.0}
  - quantity: spill_m3s
    min: 80.0
    months: [6, 7, 8]
  - quantity: spill_m3s
    min: 90.0
    months: [3, 5]
  - quantity: spill_m3s
    min: 100.0
    months: [4]
- name: bregnier_cordon
  downstream: sault_brenaz
  power_curve:
  - [0.0, 0.0]
  - [315.0, 33.5]
  - [540.0, 56.0]
  - [700.0, 70.0]
  discharge_delay_minutes: 150.0
  spill_delay_minutes: 210.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 2.5}
  - {quantity: release_m3s, ramp_per_hour: 240.0}
  - {quantity: spill_m3s, min: 80.0}
  - quantity: spill_m3s
    min: 100.0
    months: [4, 5, 9, 10]
  - quantity: spill_m3s
    min: 150.0
    months: [6, 7, 8]
- name: sault_brenaz
  power_curve:
  - [0.0, 0.0]
  - [315.0, 21.5]
  - [540.0, 36.0]
  - [700.0, 45.0]
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 3.0}
  - {quantity: release_m3s, ramp_per_hour: 240.0}
  - {quantity: spill_m3s, min: 20.0}
  - quantity: spill_m3s
    min: 60.0
    months: [7, 8]
renewables:
- {name: wind_farm, capacity_mw: 200.0}
storages:
- {name: battery, charge_mw: 30.0, discharge_mw: 30.0, capacity_mwh: 60.0, charge_efficiency: 0.94, discharge_efficiency: 0.94}
