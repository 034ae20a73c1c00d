# Three wells that pump through laterals and a 12 in main to a tank, in US units. The job is invented.
# Each well's figures are those of the sheet Wells in the workbook. The brief does not give the values marked "assumed".
#
#   surge run cases/wellfield.yaml --docx      checks the protection under `devices`
#   surge design cases/wellfield.yaml --docx   chooses it afresh
title: Dry Fork wellfield
route: {file: wellfield_survey.xlsx, sheet: TM-1 Profile}
settings: {display_units: US, atmospheric_pressure: 13.2 psi}

nodes:                      # each well has its pumping level, its pump's outlet, and the two sides of its check valve
  well1: {type: reservoir, head: 305 ft below 2850 ft, elevation: 420 ft below 2850 ft}
  outlet1: {elevation: 420 ft below 2850 ft}
  head1: {elevation: 2850 ft}
  pad1: {elevation: 2850 ft}
  well2: {type: reservoir, head: 312 ft below 2843 ft, elevation: 440 ft below 2843 ft}
  outlet2: {elevation: 440 ft below 2843 ft}
  head2: {elevation: 2843 ft}
  pad2: {elevation: 2843 ft}
  well3: {type: reservoir, head: 318 ft below 2858 ft, elevation: 440 ft below 2858 ft}
  outlet3: {elevation: 440 ft below 2858 ft}
  head3: {elevation: 2858 ft}
  pad3: {elevation: 2858 ft}
  tee: {}
  tank: {type: reservoir, head: 2967 ft}

links:
  pump1: &pump
    {type: pump, from: well1, to: outlet1, curve: wellfield_pump.csv, stages: 5, rated: {speed: 3450 rpm},
     inertia: 5 x 0.11 lb*ft2 + 3.9 lb*ft2}
  pump2: {<<: *pump, from: well2, to: outlet2}
  pump3: {<<: *pump, from: well3, to: outlet3}
  column1: &column
    {type: pipe, from: outlet1, to: head1, length: 420 ft, product: steel 6 in schedule 40, hazen_williams: 120,
     limits: {max_pressure: 600 psi}}
  column2: {<<: *column, from: outlet2, to: head2, length: 440 ft}
  column3: {<<: *column, from: outlet3, to: head3, length: 440 ft}
  check1: &check {type: check_valve, from: head1, to: pad1, diameter: 6 in, loss: 3, reverse_velocity: 0.3 ft/s}
  check2: {<<: *check, from: head2, to: pad2}
  check3: {<<: *check, from: head3, to: pad3}
  lateral1: &lateral
    {type: pipe, from: pad1, to: tee, length: 150 ft, product: 8 in C900 DR 18, hazen_williams: 140,
     limits: &pvc {max_pressure: 235 psi, min_pressure: -5 psi, emergency: {max_pressure: 376 psi}}}
  lateral2: {<<: *lateral, from: pad2, length: 1100 ft}
  lateral3: {<<: *lateral, from: pad3, length: 1850 ft}
  main: {type: pipe, from: tee, to: tank, chainage: [10+00 ft, 100+00 ft], product: 12 in C900 DR 18, hazen_williams: 140, limits: *pvc}

devices:                    # assumed: every size. With only the tank at the tee, the long laterals fall below -5 psi
  bladder: {type: bladder_vessel, at: tee, volume: 1000 gal, area: 20 ft2, precharge_pressure: 20 psi, connection: {diameter: 8 in, loss_out: 1.5, loss_in: 10}}
  bladder2: &at_well {type: bladder_vessel, at: {pipe: lateral2, chainage: 20 ft}, volume: 250 gal, area: 4 ft2, precharge_pressure: 20 psi, connection: {diameter: 6 in, loss_out: 1.5, loss_in: 10}}
  bladder3: {<<: *at_well, at: {pipe: lateral3, chainage: 20 ft}}
  vent1: &vent {type: air_valve, at: head1, inflow_diameter: 2 in, outflow_diameter: 3/32 in}
  vent2: {<<: *vent, at: head2}
  vent3: {<<: *vent, at: head3}
  av1: {<<: *vent, at: {chainage: 31+50 ft}}
  av2: {<<: *vent, at: {chainage: 68+50 ft}}

limits: {water_reserve: 10 %}

conditions:
  tank: {low: {}, high: {nodes.tank.head: 2991 ft}}

events:                     # assumed: the motor's torque, and that the other wells run on while one trips or starts
  power_failure: {title: Power failure, class: emergency, links.pump*.trip: 1 s}
  one_trips: {title: One well trips, links.pump1.trip: 1 s}
  start_full: &start
    title: Start across the line, column full
    nodes.well1.head: 255 ft below 2850 ft   # the static level
    links.pump1.motor: {start: 1 s, torque: [[0, 280 lbf*ft], [0.3, 260 lbf*ft], [0.8, 420 lbf*ft], [1, 190 lbf*ft], [1.043, 0 lbf*ft]]}
    devices.vent1.initial_level: 2850 ft
  start_drained: {<<: *start, title: "Start across the line, column drained", devices.vent1.initial_level: 255 ft below 2850 ft}
  unprotected: {title: Power failure with no protection, class: reference, conditions: [low], links.pump*.trip: 1 s, devices.*: null}

design:                     # assumed: the stock sizes
  sizes:
    devices.bladder.volume: [250 gal, 500 gal, 1000 gal]
    devices.bladder2.volume: &small [none, 250 gal]
    devices.bladder3.volume: *small
  air_valves: {inflow_diameters: [1 in, 2 in, 3 in], outflow_diameters: [3/32 in, 3/16 in, 3/8 in], keep: [vent1, vent2, vent3]}

report:
  scope: >
    This study covers the three wells, their laterals and the main to the tank. It checks power failure, the trip of one well,
    and a start across the line with the column full and with it drained. The trip and the starts are those of well 1.
  recommendations: |
    1. Fit the bladder tanks, the air valves and the check valves in the schedule.
    2. Confirm the motor's torque and inertia with the supplier, since they set the pressure in the column at a start.
