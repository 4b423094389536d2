format_version: 1
name: Low head
note: An invented river.
plants:
- name: weir
  downstream: lock
  units:
  - name: kaplan_1
    efficiency_curve:
    - [45.0, 0.84]
    - [85.0, 0.91]
    - [120.0, 0.93]
    - [150.0, 0.91]
    start_cost_eur: 40.0
    min_up_minutes: 120.0
  - name: kaplan_2
    efficiency_curve:
    - [45.0, 0.84]
    - [85.0, 0.91]
    - [120.0, 0.93]
    - [150.0, 0.91]
    start_cost_eur: 40.0
    min_up_minutes: 120.0
  - name: kaplan_3
    efficiency_curve:
    - [45.0, 0.84]
    - [85.0, 0.91]
    - [120.0, 0.93]
    - [150.0, 0.91]
    start_cost_eur: 40.0
    min_up_minutes: 120.0
  level_curve:
  - [0.0, 208.0]
  - [1.2, 209.0]
  - [3.0, 210.0]
  tailwater_curve:
  - [0.0, 199.0]
  - [200.0, 200.0]
  - [1000.0, 202.0]
  head_loss_s2_m5: 1.0e-06
  limits:
  - {quantity: volume_hm3, max: 3.0}
  - {quantity: spill_m3s, min: 10.0}
- name: lock
  units:
  - name: kaplan_1
    efficiency_curve:
    - [45.0, 0.84]
    - [85.0, 0.91]
    - [120.0, 0.93]
    - [150.0, 0.91]
    start_cost_eur: 40.0
    min_up_minutes: 120.0
  - name: kaplan_2
    efficiency_curve:
    - [45.0, 0.84]
    - [85.0, 0.91]
    - [120.0, 0.93]
    - [150.0, 0.91]
    start_cost_eur: 40.0
    min_up_minutes: 120.0
  level_curve:
  - [0.0, 198.0]
  - [1.2, 199.0]
  - [3.0, 200.0]
  tailwater_curve:
  - [0.0, 189.0]
  - [200.0, 190.0]
  - [1000.0, 192.0]
  head_loss_s2_m5: 1.0e-06
  limits:
  - {quantity: volume_hm3, max: 3.0}
  - {quantity: spill_m3s, min: 10.0}
