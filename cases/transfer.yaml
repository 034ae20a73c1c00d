# 30 km of DN 900 steel from a clear well to a reservoir, with a booster station at 14 km. The job is invented.
# One survey serves both pipes. The wall and the pressure allowed change by chainage. Air vessels and a feed tank
# keep the whole main above atmospheric pressure in each event.
#
#   surge run cases/transfer.yaml      checks the protection under `devices`
#   surge design cases/transfer.yaml   finds the smallest set of vessels
title: Transfer main
route: transfer_section.csv

nodes:                      # levels that are not given come from the survey
  well: {type: reservoir, head: 106 m, elevation: 101 m}
  station: {}
  suction: {}
  delivery: {}
  inlet: {}
  reservoir: {type: reservoir, head: 226 m, elevation: 218 m}

links:
  pumps: {type: pump, from: well, to: station, count: 3, curve: transfer_pump.csv, rated: {speed: 1485 rpm}, inertia: 14 kg*m2}
  lower:
    {type: pipe, from: station, to: suction, chainage: [0 km, 14 km], roughness: 0.1 mm,
     diameter: 882 mm, wall: {material: steel, thickness: 8 mm}, limits: {max_pressure: 16 bar},
     ranges: [{chainage: [6 km, 14 km], diameter: 885.4 mm, wall.thickness: 6.3 mm, limits.max_pressure: 10 bar}]}
  booster: {type: pump, from: suction, to: delivery, count: 3, curve: transfer_pump.csv, rated: {speed: 1485 rpm}, inertia: 14 kg*m2}
  bypass: {type: check_valve, from: suction, to: delivery, diameter: 600 mm, loss: 2}
  upper:
    {type: pipe, from: delivery, to: inlet, chainage: [14 km, 30 km], roughness: 0.1 mm,
     diameter: 882 mm, wall: {material: steel, thickness: 8 mm}, limits: {max_pressure: 16 bar},
     ranges: [{chainage: [18.4 km, 30 km], diameter: 885.4 mm, wall.thickness: 6.3 mm, limits.max_pressure: 12 bar}]}
  end_valve: {type: control_valve, from: inlet, to: reservoir, diameter: 600 mm, loss: 5, controls: upstream_pressure, set_pressure: 4.3 bar, stroke_time: 60 s, dead_band_pressure: 0.2 bar}

devices:
  station_vessel: {type: air_vessel, at: station, volume: 60 m3, gas_fraction: 40 %, area: 12 m2, connection: {diameter: 500 mm, loss_out: 1.5, loss_in: 30}}
  suction_vessel: {type: air_vessel, at: suction, volume: 40 m3, gas_fraction: 50 %, area: 10 m2, connection: {diameter: 500 mm, loss_out: 1.5, loss_in: 3}}
  delivery_vessel: {type: air_vessel, at: delivery, volume: 40 m3, gas_fraction: 40 %, area: 10 m2, connection: {diameter: 500 mm, loss_out: 1.5, loss_in: 30}}
  feed_tank: {type: one_way_tank, at: {chainage: 24 km}, area: 30 m2, level: 256 m, connection: {diameter: 500 mm, loss_out: 2}}

supports:
  bend: {type: bend, at: {chainage: 2 km}, angle: 45 deg}

limits: {min_pressure: 0 bar}

events:                     # each station trips the other by telemetry after 5 s
  both_trip: {title: Both stations trip, links.*.trip: 1 s}
  station_trips: {title: The first station trips, links.pumps.trip: 1 s, links.booster.trip: 6 s}
  booster_trips: {title: The booster trips, links.booster.trip: 1 s, links.pumps.trip: 6 s}
  valve_shuts:              # the pumps' head at no flow is more than the main allows, so a pressure switch stops them
    title: The end valve shuts
    links.end_valve.opening: {from: 1, to: 0, start: 1 s, duration: 300 s}
    triggers: {switch: {node: inlet, pressure_above: 5.5 bar}, telemetry: {node: inlet, pressure_above: 5.5 bar, delay: 5 s}}
    links: {booster: {trip: {trigger: switch}}, pumps: {trip: {trigger: telemetry}}}
  unprotected: {title: Both trip with no protection, class: reference, links.*.trip: 1 s, devices.*: null}

design:
  sizes:
    devices.station_vessel.volume: &vessels [none, 10 m3, 15 m3, 20 m3, 30 m3, 40 m3, 60 m3, 80 m3]
    devices.suction_vessel.volume: *vessels
    devices.delivery_vessel.volume: *vessels
    devices.feed_tank.area: [none, 30 m2]

report:
  scope: >
    This study covers the main from the clear well to the reservoir, with both pumping stations. It checks a trip of either
    station or of both, and the shutting of the end valve, and gives the thrust on the bend at 2 km.
  recommendations: |
    1. Fit the vessels and the feed tank in the schedule, and non-slam check valves at the pumps and in the bypass.
    2. Have each station trip the other within 5 s, and fit the pressure switch before the end valve.
    3. When the end valve is ordered to shut, it must close no faster than the schedule says.
