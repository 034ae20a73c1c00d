# A branched irrigation scheme: a trunk main and three lines, each with its own sheet of the surveyor's workbook.
# The job is invented. Its brief does not give the values marked "assumed": on a real job, ask the client and the makers.
#
#   surge run cases/irrigation.yaml --docx      checks the protection under `devices`, and draws every line
#   surge design cases/irrigation.yaml --docx   chooses it afresh
title: Kalkoen Valley irrigation
routes:
  Trunk: {file: irrigation_sections.xlsx, sheet: Trunk}
  Line A: {file: irrigation_sections.xlsx, sheet: Line A}
  Line B: {file: irrigation_sections.xlsx, sheet: Line B}
  Line C: {file: irrigation_sections.xlsx, sheet: Line C}

nodes:                      # levels that are not given come from the surveys
  canal: {type: reservoir, head: 100.5 m, elevation: 99.5 m}   # assumed: the level of the intake
  station: {}
  tee: {}
  dam: {type: reservoir, head: 166 m}
  prv_in: {}
  prv_out: {}
  B1: {demand: 25 L/s}
  B2: {demand: 25 L/s}
  C1: {demand: 15 L/s}
  C2: {demand: 15 L/s}

links:                      # assumed: the roughnesses, and the bore of the reducing valve
  pumps: {type: pump, from: canal, to: station, count: 2, curve: irrigation_pump.csv, rated: {speed: 1480 rpm}, inertia: 1.45 kg*m2 + 2.9 kg*m2}
  trunk: {type: pipe, from: station, to: tee, route: Trunk, product: DN 400 C30 ductile iron, roughness: 0.1 mm}
  line_a: {type: pipe, from: tee, to: dam, route: Line A, product: PE100 SDR 17 315 mm, roughness: 0.03 mm}
  b_upper: &b {type: pipe, from: tee, to: prv_in, route: Line B, chainage: [0 m, 900 m], product: PVC-U 250 mm PN12.5, roughness: 0.03 mm}
  prv: {type: control_valve, from: prv_in, to: prv_out, diameter: 150 mm, kv: 400, controls: downstream_pressure, set_pressure: 3 bar, stroke_time: 15 s}
  b_middle: {<<: *b, from: prv_out, to: B1, chainage: [900 m, 1400 m]}
  b_lower: {<<: *b, from: B1, to: B2, chainage: [1400 m, 2200 m]}
  c_upper: &c {type: pipe, from: tee, to: C1, route: Line C, chainage: [0 m, 700 m], product: PE100 SDR 17 200 mm, roughness: 0.03 mm}
  c_lower: {<<: *c, from: C1, to: C2, chainage: [700 m, 1300 m]}

devices:                    # assumed: every size. The air valves are where the surveys mark them
  vessel: {type: air_vessel, at: station, volume: 6 m3, gas_fraction: 40 %, area: 2 m2, connection: {diameter: 300 mm, loss_out: 1.5, loss_in: 30}}
  av_trunk: &vent {type: air_valve, at: {route: Trunk, chainage: 900 m}, inflow_diameter: 50 mm, outflow_diameter: 5 mm}
  av_a: {<<: *vent, at: {route: Line A, chainage: 950 m}}
  av_b: {<<: *vent, at: {route: Line B, chainage: 1750 m}}
  av_c: {<<: *vent, at: {route: Line C, chainage: 350 m}}

limits: {min_pressure: -0.3 bar, water_reserve: 10 %}
checks:
  pressure_class: {surge_allowance: 1.2, emergency_allowance: 1.5}

conditions:
  canal: {low: {}, high: {nodes.canal.head: 101.5 m}}

events:                     # assumed: only the failed valve is an emergency, and it opens in its stroke time
  power_failure: {title: Power failure, links.pumps.trip: 1 s}
  B1_shuts: {title: Hydrant B1 shuts, conditions: [high], nodes.B1.demand: &shut_b {from: 25 L/s, to: 0, start: 1 s, duration: 5 s}}
  B2_shuts: {title: Hydrant B2 shuts, conditions: [high], nodes.B2.demand: *shut_b}
  C1_shuts: {title: Hydrant C1 shuts, conditions: [high], nodes.C1.demand: &shut_c {from: 15 L/s, to: 0, start: 1 s, duration: 5 s}}
  C2_shuts: {title: Hydrant C2 shuts, conditions: [high], nodes.C2.demand: *shut_c}
  line_b_shuts: {title: All of Line B shuts, conditions: [high], nodes.B*.demand: {from: 25 L/s, to: 0, start: 1 s, duration: 20 s}}
  prv_fails: {title: The reducing valve fails open, class: emergency, links.prv.fails: {to: open, start: 1 s, duration: 15 s}}
  unprotected: {title: Power failure with no protection, class: reference, conditions: [low], links.pumps.trip: 1 s, devices.*: null}

design:                     # assumed: the stock sizes
  sizes: {devices.vessel.volume: [none, 1 m3, 2 m3, 3 m3, 4 m3, 6 m3, 8 m3, 10 m3]}
  air_valves: {inflow_diameters: [25 mm, 50 mm, 80 mm], outflow_diameters: [2 mm, 5 mm, 10 mm]}

report:
  scope: >
    This study covers the trunk main and Lines A, B and C. It checks power failure, any one hydrant shutting, all of Line B
    shutting, and the reducing valve failing open. The pipework beyond the hydrants is not part of it.
  recommendations: |
    1. Fit the vessel and the air valves in the schedule, and non-slam check valves at the pumps.
    2. Gear the hydrants so that they cannot shut faster than the schedule says.
