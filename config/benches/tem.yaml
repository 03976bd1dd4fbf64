# The module bench: what is wired where, with its limits. Every quantity takes a unit.
name: Module bench

instruments:
  daq:
    driver: ni-usb-6361
    device: Dev1                 # as NI MAX names it
    convert_rate: 10 kHz
    # Any instrument may have these; `check` warns before the due date, and reports list them.
    # serial: 01A2B3C4
    # calibration: {date: 2026-03-02, due: 2028-03-02, certificate: C-1042}
  amplifier:
    driver: transconductance-amplifier
    daq: daq
    output: ao0
    enable_line: port0/line0     # leave it out if the amplifier has no enable input
    gain: 0.5 A/V
    sign: 1
    max_current: 2 A
    max_slew: 2000 A/s
    compliance: 12 V
  multimeter:                    # only for a recipe with `measure_shunt: true`
    driver: keysight-3458a
    address: GPIB0::22::INSTR
    visa: ni-visa
    resistance_range: 10 Ω
    nplc: 100
  chamber:
    driver: modbus-chamber
    model: Angelantoni DY-250
    protocol: rtu
    address: COM4
    unit: 17
    line: {baud: 9600}
    min_temperature: -20 °C
    max_temperature: 100 °C
    safe: standby                # or a parking temperature, such as 23 °C
    # This map is that of a Discovery 1200 and is UNVERIFIED for the DY-250. Set
    # `read_only: true`, run `thermobench check`, and compare with the panel before any write.
    registers:
      temperature: 32
      set_point: 504
      set_point_readback: 77
      control: 500
      status: 73
      run: 0x0101
      standby: 0
      alarms: [64, 65, 66, 67, 68]
      format: float32
      word_order: high-first

tem:
  daq: daq
  amplifier: amplifier
  chamber: chamber
  multimeter: multimeter
  channels:                      # t1 is at the cold sink; the module is between t2 and t3
    load: {input: ai0, range: 10 V}
    shunt: {input: ai1, range: 5 V}
    ambient: {input: ai2, range: 1 V}
    cold_junction: {input: ai3, range: 1 V}
    t1: {input: ai4, range: 0.1 V}
    t2: {input: ai5, range: 0.1 V}
    t3: {input: ai6, range: 0.1 V}
    t4: {input: ai7, range: 0.1 V}
  # How your stack is built. Results are corrected by these facts, so make them true, and delete
  # any that you do not know: a default limit then stands in for it.
  build:
    module: {width: 30 mm, height: 3.6 mm, ceramic_thickness: 0.7 mm, ceramic: alumina}
    leads: {length: 6 cm, gauge: AWG 20}  # each, from the ceramic to its sense point
    thermocouples: {gauge: 0.25 mm, depth: 15 mm, greased: true}
    wrap: 10 mm                  # of foam; 0 mm for a bare stack
    overhang: 0 mm               # of plates 2 and 3 past the module, on each side
    # screws: {count: 4, diameter: 3 mm, material: nylon}  # only those that join plates 2 and 3
    atmosphere: air              # or nitrogen, argon, vacuum
  # Tolerances are limits: the half-widths of rectangular distributions.
  shunt: {resistance: 1 Ω, tolerance: 0.0035 %, heating: 400 ppm/W}  # 40 ppm/K at 10 K/W
  thermocouples:
    type: J
    tolerance: 1.5 K
    label: set 1
    terminal_drift: 0.1 K        # with the terminal block in a closed box
    flicker: 1.8 µV              # the rms of the board's slow noise, with an input shorted
  module: {self_heating: 0.5 %/K}  # how fast R rises with temperature, at most
  lm35: {typical: 0.2 K, tolerance: 0.5 K, slope: 0.8 %, bow: 0.18 K}
  stack:
    glass: 8.15 K/W
    glass_tolerance: 5 %
    storage: 25 mW               # heat moved in and out by a chamber that ripples by 0.1 K
    # What you have measured overrides `build`. docs/tem.md lists every such key.
    # bypass: 2 mW/K
    # bypass_tolerance: 1 mW/K
  gradient: {at_room: 0.1 K, growth: 0.2 %}
  limits:
    min_temperature: -25 °C
    max_temperature: 110 °C
    current: 1.5 A
    voltage: 9.5 V

# Only twins read this section. Put in your own module's figures to simulate it.
simulation:
  tem:
    module:                      # a TES1-12730 at 300 K
      seebeck: 54 mV/K
      resistance: 3.47 Ω
      thermal_resistance: 3.2 K/W
    # effects: {scale: 0}        # no contacts, hum or drift: only what `build` gives
