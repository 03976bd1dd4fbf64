# Keysight E36312A. Each accuracy is the largest of its three outputs', for setting and reading.
role: source
identify: {ask: "*IDN?", expect: E36312A}
scpi: true
output_count: 3
current: {set: "CURR {value:.4f},(@{output})", ask: "CURR? (@{output})", unit: A}
voltage_limit: {set: "VOLT {value:.3f},(@{output})", ask: "VOLT? (@{output})", unit: V}
switch_on: ["OUTP 1,(@{output})"]
switch_off: {send: ["OUTP 0,(@{output})"], ask: "OUTP? (@{output})", expect: "0"}
read: {ask: "MEAS:CURR? (@{output})", unit: A, time: 0.1 s}
accuracy: {range: 5 A, gain: 0.05 %, offset: 4 mA}
voltage:
  read: {ask: "MEAS:VOLT? (@{output})", unit: V, time: 0.1 s}
  accuracy: {range: 25 V, gain: 0.04 %, offset: 10 mV}
