# Agilent or Keysight 34461A.
# One-year accuracy at 23 ± 5 °C, 10 mains cycles, with no null. CONF undoes what the panel left.
role: voltmeter
identify: {ask: "*IDN?", expect: 34461A}
scpi: true
prepare: ["CONF:VOLT:DC {range}", VOLT:DC:NPLC 10, VOLT:DC:IMP:AUTO ON]
read: {ask: "READ?", unit: V, time: 0.4 s}
accuracy: {range: 100 mV, gain: 50 ppm, offset: 3.5 µV, noise: 0.2 µV}
other_ranges:
  - {range: 1 V, gain: 40 ppm, offset: 7 µV, noise: 0.4 µV}
  - {range: 10 V, gain: 35 ppm, offset: 50 µV, noise: 2 µV}
  - {range: 100 V, gain: 45 ppm, offset: 600 µV, noise: 40 µV}
also:
  ohmmeter:
    prepare: &four_wires ["CONF:FRES {range}", FRES:NPLC 10]
    read: &ohms {ask: "READ?", unit: Ω, time: 0.4 s}
    accuracy: &kilohm {range: 1 kΩ, gain: 100 ppm, offset: 10 mΩ, noise: 0.4 mΩ}
    other_ranges:
      - {range: 100 Ω, gain: 100 ppm, offset: 4 mΩ, noise: 0.2 mΩ}
      - {range: 10 kΩ, gain: 100 ppm, offset: 100 mΩ, noise: 4 mΩ}
  pt100: {prepare: *four_wires, read: *ohms, accuracy: *kilohm}
