id: sinecross_spectrum_sink
label: Crossing Spectrum Sink
category: '[Sine Crossings]'
flags: [python]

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
-   id: fft_size
    label: FFT size
    dtype: int
    default: '1024'
-   id: window
    label: Window
    dtype: enum
    default: blackman-harris
    options: [blackman-harris, blackman, flattop, hamming, hann, kaiser, rectangular]
    option_labels: [Blackman-Harris, Blackman, Flat top, Hamming, Hann, Kaiser, Rectangular]
    hide: part
-   id: overlap
    label: Overlap
    dtype: real
    default: '0'
    hide: part
-   id: average
    label: Average (0=all)
    dtype: int
    default: '1'
-   id: center_freq
    label: Centre (Hz)
    dtype: real
    default: '0'
-   id: message_interval
    label: Message interval (s)
    category: Advanced
    dtype: real
    default: '0.1'
    hide: part
-   id: output_rate
    label: FFT rate (0=auto)
    category: Advanced
    dtype: real
    default: '0'
    hide: part
-   id: half_width
    label: Half width P (0=auto)
    category: Advanced
    dtype: int
    default: '0'
    hide: part
-   id: formula
    label: Formula
    category: Advanced
    dtype: enum
    default: lagrange
    options: [lagrange, product]
    option_labels: ['Lagrange, eq. (56)', 'Product, faster']
    hide: part
-   id: repair
    label: Repair short gaps
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: antialias
    label: Anti-alias filter
    category: Advanced
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: crossing_rate
    label: Crossing rate
    category: Untagged input
    dtype: real
    default: '0'
    hide: part
-   id: amplitude
    label: Amplitude
    category: Untagged input
    dtype: real
    default: '0'
    hide: part
-   id: bandwidth
    label: Bandwidth (two-sided)
    category: Untagged input
    dtype: real
    default: '0'
    hide: part

inputs:
-   label: offsets
    domain: stream
    dtype: ${ type }
-   id: freq
    domain: message
    optional: true

outputs:
-   id: spectrum
    domain: message
    optional: true

asserts:
- ${ "The FFT size must be from 8 to 1048576" and 8 <= fft_size <= 2**20 }
- ${ "The overlap must be from 0 to 0.99" and 0 <= overlap <= 0.99 }
- ${ "The average cannot be negative" and average >= 0 }
- ${ "The message interval cannot be negative" and message_interval >= 0 }
- ${ "The half width must be from 1 to 64, or 0 for automatic" and 0 <= half_width <= 64 }
- ${ "The rate must be positive, or 0 for automatic" and 0 <= output_rate <= 1e15 }
- ${ "For untagged input give all three values, with the bandwidth below the crossing rate" and (crossing_rate == amplitude == bandwidth == 0 or (0 < bandwidth < crossing_rate <= 1e15 and 0 < amplitude <= 1e20)) }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.spectrum_sink_${type.suffix}(
            fft_size=${fft_size},
            window='${window}',
            overlap=${overlap},
            average=${average},
            center_freq=${center_freq},
            message_interval=${message_interval},
            output_rate=${output_rate},
            half_width=${half_width},
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            bandwidth=${bandwidth},
            repair=${repair},
            antialias=${antialias},
            formula='${formula}',
        )
    callbacks:
    - sinecross.try_set(self.${id}.set_average, ${average})
    - sinecross.try_set(self.${id}.set_center_freq, ${center_freq})
    - sinecross.try_set(self.${id}.set_half_width, ${half_width})

documentation: |-
    Computes the spectrum of the signal behind a crossing stream, without a window on screen.

    In: a crossing stream.

    Out: messages, each a PDU of levels in dBFS with first_hz and bin_hz. A tone of amplitude 1
    reads 0 dBFS. A Function Probe can also call spectrum(), or tone() for frequency,
    level_dbfs, sinad_db, sfdr_db and enob.

    Freq port: a message moves the axis.

    FFT rate: 0 gives the rate that went into the detector, or the crossing rate where the
    detector cut out a narrow band.

    Repair: fills runs of a few missing crossings. Switch it off if a fast stream has so many
    that the flowgraph falls behind.

    Untagged input: for a stream without sinecross tags, give all three of crossing rate,
    amplitude and bandwidth. Otherwise leave them at 0.

file_format: 1
