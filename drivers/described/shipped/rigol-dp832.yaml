# Rigol DP832 or DP832A. Each accuracy is the larger of those for setting and for reading.
role: source
identify: {ask: "*IDN?", expect: DP832}
scpi: true
output_count: 3
current: {set: ":SOUR{output}:CURR {value:.3f}", ask: ":SOUR{output}:CURR?", unit: A}
voltage_limit: {set: ":SOUR{output}:VOLT {value:.3f}", ask: ":SOUR{output}:VOLT?", unit: V}
switch_on: [":OUTP CH{output},ON"]
switch_off: {send: [":OUTP CH{output},OFF"], ask: ":OUTP? CH{output}", expect: "OFF"}
read: {ask: ":MEAS:ALL? CH{output}", number: 2, unit: A, time: 0.1 s}
accuracy: {range: 3 A, gain: 0.2 %, offset: 10 mA}
voltage:
  read: {ask: ":MEAS:ALL? CH{output}", number: 1, unit: V, time: 0.1 s}
  accuracy: {range: 30 V, gain: 0.1 %, offset: 20 mV}
