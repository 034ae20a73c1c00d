# A sewage rising main of 3.2 km, from the surveyor's file and the pump maker's sheet. The job is invented. Its brief does
# not give the values marked "assumed", which only show the form: on a real job, take them from the client and the makers.
#
#   surge run cases/sewage.yaml --docx      checks the protection under `devices`
#   surge design cases/sewage.yaml --docx   chooses it afresh
title: Mill Lane rising main
route: sewage_survey.csv
fluid: {name: sewage, temperature: 12 degC}

nodes:
  well: {type: reservoir, head: 10.4 m, elevation: 9.5 m}   # assumed: the levels of the pumps' inlets and outlets
  duty_outlet: {elevation: 10.2 m}
  assist_outlet: {elevation: 10.2 m}
  chamber: {}
  manhole: {type: outfall}

links:
  duty: &pump
    {type: pump, from: well, to: duty_outlet, curve: sewage_pump.csv, rated: {speed: 1470 rpm}, inertia: 0.62 kg*m2,
     diameter: 200 mm, reverse_velocity: [[0, 0], [3 m/s2, 0.35 m/s], [10 m/s2, 1.2 m/s]]}
  assist: {<<: *pump, to: assist_outlet}
  duty_riser: &riser {type: pipe, from: duty_outlet, to: chamber, length: 4 m, product: ductile iron DN 200 C40, roughness: 0.06 mm}
  assist_riser: {<<: *riser, from: assist_outlet}
  main: {type: pipe, from: chamber, to: manhole, chainage: [0 m, 3184 m], product: PE100 SDR 17 315 mm, roughness: 0.06 mm}

devices:                    # assumed: every size
  vessel: {type: air_vessel, at: chamber, volume: 3 m3, gas_fraction: 35 %, area: 1 m2, connection: {diameter: 200 mm, loss_out: 1.5, loss_in: 30}}
  av1: &vent {type: air_valve, at: {chainage: 620 m}, inflow_diameter: 50 mm, outflow_diameter: 5 mm}
  av2: {<<: *vent, at: {chainage: 1490 m}}
  av3: {<<: *vent, at: {chainage: 2420 m}}
  av4: {<<: *vent, at: {chainage: 2790 m}}
  av4b: {<<: *vent, at: {chainage: 2790 m}}   # with none open at the summit, the main siphons

limits: {min_pressure: -0.5 bar, water_reserve: 10 %}
checks:                     # assumed: the allowances and the fatigue curve
  pressure_class: {surge_allowance: 1.5}
  collapse: {safety_factor: 2, pipes: [main]}
  fatigue: {life: 50 years, pipes: [main], curve: [[1e4, 15 bar], [1e7, 5 bar]]}

conditions:
  level: {low: {}, high: {nodes.well.head: 12.1 m}}
  roughness: {new: {}, old: {links.*.roughness: 1.5 mm}}

events:                     # assumed: how often the power fails, when it returns, and the conditions with a valve blocked
  power_failure: {title: Power failure, frequency: 5 a year, links.*.trip: 1 s}
  restart: {title: Restart while draining, frequency: 5 a year, links.*: {trip: 1 s, restart: 60 s, run_up: 8 s}}
  start: {title: Normal start, frequency: 80 a day, links.*.speed: {from: 0, to: 1, start: 1 s, duration: 8 s}}
  stop: {title: Normal stop, frequency: 80 a day, links.*.speed: {from: 1, to: 0, start: 1 s, duration: 15 s}}
  blocked: {title: Power failure, frequency: 0, conditions: [low, new], each_fails: air_valve, links.*.trip: 1 s}
  unprotected: {title: Power failure with no protection, class: reference, conditions: [low, new], links.*.trip: 1 s, devices.*: null}

design:                     # assumed: the stock sizes
  sizes: {devices.vessel.volume: [none, 0.5 m3, 1 m3, 1.5 m3, 2 m3, 3 m3, 4 m3]}
  air_valves: {inflow_diameters: [25 mm, 50 mm, 80 mm], outflow_diameters: [2 mm, 5 mm, 10 mm]}

report:
  scope: >
    This study covers the rising main from the wet well to the manhole. It checks power failure, a restart while the main
    drains, normal starts and stops, and any one air valve blocked. The sewer beyond the manhole is not part of it.
  recommendations: |
    1. Fit the vessel and the air valves in the schedule, and keep the drives' ramps no shorter than those given there.
    2. Ask the maker of the check valves for reverse velocities at higher decelerations.
    3. Check the rating of the station's valves and flanges against the slam in the risers.
