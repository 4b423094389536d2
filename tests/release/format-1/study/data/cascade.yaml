name: Two mills
plants:
  - name: upper
    downstream: lower
    power_curve: [[0, 0], [400, 200], [750, 330]]
    discharge_delay_minutes: 60
    limits: [{quantity: volume_hm3, min: 0, max: 12}]
  - name: lower
    power_curve: [[0, 0], [800, 90]]
    limits: [{quantity: volume_hm3, min: 0, max: 2}]
