# The procedure and error model of D'Aucelli et al., Measurement 131 (2019) 751, as published.
# Its sweep biases R and V_th by several per cent. Use `tem` for results to rely on.
method: tem
device: TES1-12730

t_cold: [283 K, 293 K, 303 K, 313 K, 323 K]
delta_t: [10 K, 15 K, 20 K, 25 K, 30 K, 35 K, 40 K, 45 K]

matching: {enabled: false}
steady: {samples: 160, rate: 160 Hz}
small_signal: {amplitude: 12 mA, frequency: 10 Hz, samples: 160, rate: 160 Hz}
sweep: {shape: one-way, duration: 1 s, samples: 160, repeats: 1, identify_response: false}
analysis: {error_model: paper, delta_t_limit: 10 %}
