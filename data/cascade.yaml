# The six plants of the upper Rhône.
# Public figures: installed power (Sault-Brénaz's is inferred) and the reserved flows (spill minima).
# Assumed, because the operator does not publish them: curve shapes, design discharges,
# useful volumes, travel times and ramps.
name: Upper Rhône
note: >-
  Power curves, design discharges, useful volumes, travel times and ramps are assumed.
  Installed power (inferred for Sault-Brénaz) and reserved flows are public figures.
plants:
  - name: genissiat
    downstream: seyssel
    power_curve: [[0, 0], [340, 202], [580, 336], [750, 420]]
    discharge_delay_minutes: 20
    spill_delay_minutes: 20
    limits:
      - {quantity: volume_hm3, min: 0, max: 12}
      - {quantity: release_m3s, ramp_per_hour: 600}
  - name: seyssel
    downstream: chautagne
    power_curve: [[0, 0], [270, 21.5], [465, 36], [600, 45]]
    discharge_delay_minutes: 30
    spill_delay_minutes: 30
    limits:
      - {quantity: volume_hm3, min: 0, max: 1.5}
      - {quantity: release_m3s, ramp_per_hour: 600}
  - name: chautagne
    downstream: belley
    power_curve: [[0, 0], [315, 43], [540, 72], [700, 90]]
    discharge_delay_minutes: 40
    spill_delay_minutes: 90
    limits:
      - {quantity: volume_hm3, min: 0, max: 2}
      - {quantity: release_m3s, ramp_per_hour: 300}
      - {quantity: spill_m3s, min: 50}
      - {quantity: spill_m3s, min: 70, months: [5, 6, 7, 8]}
  - name: belley
    downstream: bregnier_cordon
    power_curve: [[0, 0], [315, 43], [540, 72], [700, 90]]
    discharge_delay_minutes: 60
    spill_delay_minutes: 150
    limits:
      - {quantity: volume_hm3, min: 0, max: 2.5}
      - {quantity: release_m3s, ramp_per_hour: 300}
      - {quantity: spill_m3s, min: 60}
      - {quantity: spill_m3s, min: 80, months: [6, 7, 8]}
      - {quantity: spill_m3s, min: 90, months: [3, 5]}
      - {quantity: spill_m3s, min: 100, months: [4]}
  - name: bregnier_cordon
    downstream: sault_brenaz
    power_curve: [[0, 0], [315, 33.5], [540, 56], [700, 70]]
    discharge_delay_minutes: 150
    spill_delay_minutes: 210
    limits:
      - {quantity: volume_hm3, min: 0, max: 2.5}
      - {quantity: release_m3s, ramp_per_hour: 240}
      - {quantity: spill_m3s, min: 80}
      - {quantity: spill_m3s, min: 100, months: [4, 5, 9, 10]}
      - {quantity: spill_m3s, min: 150, months: [6, 7, 8]}
  - name: sault_brenaz
    power_curve: [[0, 0], [315, 21.5], [540, 36], [700, 45]]
    limits:
      - {quantity: volume_hm3, min: 0, max: 3}
      - {quantity: release_m3s, ramp_per_hour: 240}
      - {quantity: spill_m3s, min: 20}
      - {quantity: spill_m3s, min: 60, months: [7, 8]}
