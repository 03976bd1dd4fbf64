# A lot of modules, changed by hand, each with its verdict.
method: harman
lot:
  # Or `file: serials.txt`, with one to a line. With `lot: {}`, they are typed or scanned.
  serials: [A01, A02, A03, A04, A05, A06, A07, A08, A09, A10]
reference: 25 °C
coefficient: 0.5 %/K
module: {side: 40 mm, couples: 127, leg_width: 1.4 mm, leg_height: 1.6 mm, seal: 0 mm}
specification:
  limits:
    resistance_referred: {min: 2.1 Ω, max: 2.4 Ω}
    zt_air: {min: 0.66}
    time_constant: {min: 4.5 s, max: 6 s}
