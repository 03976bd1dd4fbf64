# Agilent or Keysight 34460A.
# One-year accuracy at 23 ± 5 °C, 10 mains cycles, with no null. CONF undoes what the panel left.
role: voltmeter
identify: {ask: "*IDN?", expect: 34460A}
scpi: true
prepare: ["CONF:VOLT:DC {range}", VOLT:DC:NPLC 10, VOLT:DC:IMP:AUTO ON]
read: {ask: "READ?", unit: V, time: 0.4 s}
accuracy: {range: 100 mV, gain: 90 ppm, offset: 6.5 µV, noise: 0.2 µV}
other_ranges:
  - {range: 1 V, gain: 80 ppm, offset: 10 µV, noise: 0.4 µV}
  - {range: 10 V, gain: 75 ppm, offset: 50 µV, noise: 2 µV}
  - {range: 100 V, gain: 85 ppm, offset: 600 µV, noise: 40 µV}
also:
  ohmmeter:
    prepare: &four_wires ["CONF:FRES {range}", FRES:NPLC 10]
    read: &ohms {ask: "READ?", unit: Ω, time: 0.4 s}
    accuracy: &kilohm {range: 1 kΩ, gain: 140 ppm, offset: 10 mΩ, noise: 0.4 mΩ}
    other_ranges:
      - {range: 100 Ω, gain: 140 ppm, offset: 7 mΩ, noise: 0.2 mΩ}
      - {range: 10 kΩ, gain: 140 ppm, offset: 100 mΩ, noise: 4 mΩ}
  pt100: {prepare: *four_wires, read: *ohms, accuracy: *kilohm}
