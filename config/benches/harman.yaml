# A source meter with Kelvin clips, and a Pt100 in the air of the module's box. Every quantity takes a unit.
name: Module test bench

instruments:
  module_source:
    driver: keithley-2450        # or keithley-2400, keysight-b2901a, source-and-meter
    address: GPIB0::18::INSTR
    max_current: 1 A             # the quick test takes at most 100 mA; the rest is for a life test
    max_voltage: 6 V             # sets the meter's range: 2 V is quieter, and enough for the quick test
    four_wire: true
  air_meter:
    driver: fluke-8846a
    address: GPIB0::20::INSTR
    nplc: 1
  face_meter:                    # only a life test needs it
    driver: fluke-8846a
    address: GPIB0::21::INSTR
    nplc: 1

harman:
  source: module_source
  thermometer: air_meter
  probe_tolerance: 0.2 K
  air_tolerance: 0.3 K           # by which a module that has rested may differ from the air
  leads: 4 mΩ                    # both together, from the module to the clips
  leads_tolerance: 2 mΩ
  face: face_meter               # on the hot face or its sink, with the interlock's limit
  max_face_temperature: 85 °C

# Only twins read this section. The module has the recipe's sizes: 40 mm, with 127 couples.
simulation:
  harman:
    module:
      seebeck: 52 mV/K
      resistance: 2.25 Ω
      thermal_resistance: 2.2 K/W
      resistance_change: 0.5 %/K
      thermal_resistance_change: 0.2 %/K
      seebeck_change: 0.1 %/K
      face_capacity: 5 J/K
      leg_time: 2 s
    build: {side: 40 mm, legs: 254, leg_width: 1.4 mm, leg_height: 1.6 mm, wire: 0.8 mm}
    wears_in: 1000 h             # in which R rises by 5 %
    # defects: {A03: cracked, A07: open}    # or shorted, weak, poor_clip, warm
