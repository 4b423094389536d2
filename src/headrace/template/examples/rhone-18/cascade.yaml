format_version: 1
name: Rhône, 18 plants
note: An assumed river of the size of the whole Rhône. The twelve lower plants bear real names, but all
  their figures are assumed, as are most of the upper six's.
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
  downstream: pierre_benite
  power_curve:
  - [0.0, 0.0]
  - [315.0, 21.5]
  - [540.0, 36.0]
  - [700.0, 45.0]
  discharge_delay_minutes: 240.0
  spill_delay_minutes: 270.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 3.0}
  - {quantity: release_m3s, ramp_per_hour: 240.0}
  - {quantity: spill_m3s, min: 20.0}
  - quantity: spill_m3s
    min: 60.0
    months: [7, 8]
- name: pierre_benite
  downstream: vaugris
  power_curve:
  - [0.0, 0.0]
  - [630.0, 40.8]
  - [1078.0, 68.0]
  - [1400.0, 85.0]
  discharge_delay_minutes: 90.0
  spill_delay_minutes: 135.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 4.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: vaugris
  downstream: sablons
  power_curve:
  - [0.0, 0.0]
  - [630.0, 33.6]
  - [1078.0, 56.0]
  - [1400.0, 70.0]
  discharge_delay_minutes: 80.0
  spill_delay_minutes: 120.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 3.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: sablons
  downstream: gervans
  power_curve:
  - [0.0, 0.0]
  - [720.0, 76.8]
  - [1232.0, 128.0]
  - [1600.0, 160.0]
  discharge_delay_minutes: 70.0
  spill_delay_minutes: 105.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 5.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: gervans
  downstream: bourg_les_valence
  power_curve:
  - [0.0, 0.0]
  - [742.0, 57.6]
  - [1270.0, 96.0]
  - [1650.0, 120.0]
  discharge_delay_minutes: 60.0
  spill_delay_minutes: 90.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 4.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: bourg_les_valence
  downstream: beauchastel
  power_curve:
  - [0.0, 0.0]
  - [1035.0, 86.4]
  - [1771.0, 144.0]
  - [2300.0, 180.0]
  discharge_delay_minutes: 60.0
  spill_delay_minutes: 90.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 4.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: beauchastel
  downstream: logis_neuf
  power_curve:
  - [0.0, 0.0]
  - [945.0, 96.0]
  - [1617.0, 160.0]
  - [2100.0, 200.0]
  discharge_delay_minutes: 50.0
  spill_delay_minutes: 75.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 4.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: logis_neuf
  downstream: montelimar
  power_curve:
  - [0.0, 0.0]
  - [990.0, 103.2]
  - [1694.0, 172.0]
  - [2200.0, 215.0]
  discharge_delay_minutes: 60.0
  spill_delay_minutes: 90.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 4.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: montelimar
  downstream: bollene
  power_curve:
  - [0.0, 0.0]
  - [832.0, 141.6]
  - [1424.0, 236.0]
  - [1850.0, 295.0]
  discharge_delay_minutes: 70.0
  spill_delay_minutes: 105.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 5.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: bollene
  downstream: caderousse
  power_curve:
  - [0.0, 0.0]
  - [900.0, 168.0]
  - [1540.0, 280.0]
  - [2000.0, 350.0]
  discharge_delay_minutes: 70.0
  spill_delay_minutes: 105.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 6.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: caderousse
  downstream: avignon
  power_curve:
  - [0.0, 0.0]
  - [1035.0, 74.4]
  - [1771.0, 124.0]
  - [2300.0, 155.0]
  discharge_delay_minutes: 50.0
  spill_delay_minutes: 75.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 6.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: avignon
  downstream: vallabregues
  power_curve:
  - [0.0, 0.0]
  - [1035.0, 84.0]
  - [1771.0, 140.0]
  - [2300.0, 175.0]
  discharge_delay_minutes: 70.0
  spill_delay_minutes: 105.0
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 5.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
- name: vallabregues
  power_curve:
  - [0.0, 0.0]
  - [990.0, 100.8]
  - [1694.0, 168.0]
  - [2200.0, 210.0]
  limits:
  - {quantity: volume_hm3, min: 0.0, max: 7.0}
  - {quantity: release_m3s, ramp_per_hour: 600.0}
  - {quantity: spill_m3s, min: 60.0}
