id: sinecross_bpsk_source
label: Crossing BPSK Test Source
category: '[Sine Crossings]'
flags: [python, throttle]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        suffix: [c, f]
    hide: part
-   id: samp_rate
    label: Sample rate
    dtype: real
    default: samp_rate
-   id: bandwidth
    label: Two-sided BW (0=auto)
    dtype: real
    default: '0'
-   id: throttle
    label: Real time
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

outputs:
-   label: out
    domain: stream
    dtype: ${ type }

asserts:
- ${ "The sample rate must be positive" and 0 < samp_rate <= 1e15 }
- ${ "The bandwidth must be from a thousandth of the sample rate to all of it" and (bandwidth == 0 or samp_rate / 1000 <= bandwidth <= samp_rate) }
- ${ "The seed cannot be negative" and seed >= 0 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.bpsk_source_${type.suffix}(
            samp_rate=${samp_rate},
            bandwidth=${bandwidth},
            seed=${seed},
            throttle=${throttle},
        )

documentation: |-
    The test signal of Selva's paper: random +-1 symbols on raised-cosine pulses with roll-off
    0.2, scaled to peak 1.

    Out: ordinary samples, without end. The complex type has independent symbols on I and Q.

    Bandwidth: two-sided. 0 gives 0.7 times the sample rate.

    Real time: paces the flowgraph, as a Throttle would. Switch it off if hardware sets the
    pace.

file_format: 1
