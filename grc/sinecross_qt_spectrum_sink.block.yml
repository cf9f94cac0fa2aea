id: sinecross_qt_spectrum_sink
label: QT GUI Crossing Spectrum
category: '[Sine Crossings]'
flags: [python, need_qt_gui]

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
-   id: title
    label: Title
    dtype: string
    default: ''
    hide: ${ 'none' if title else 'part' }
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
-   id: average
    label: Average (0=all)
    dtype: int
    default: '1'
    hide: part
-   id: center_freq
    label: Centre (Hz)
    dtype: real
    default: '0'
-   id: waterfall
    label: Waterfall
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: waveform
    label: Waveform
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: y_min
    label: Lowest level (dBFS)
    dtype: real
    default: '-140'
    hide: part
-   id: y_max
    label: Highest level (dBFS)
    dtype: real
    default: '10'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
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
-   id: freq
    domain: message
    optional: true

asserts:
- ${ "The FFT size must be a power of two from 32 to 32768" and fft_size in [2**power for power in range(5, 16)] }
- ${ "The average cannot be negative" and average >= 0 }
- ${ "The lowest level must be below the highest" and y_min < y_max }
- ${ "The half width must be from 1 to 64, or 0 for automatic" and 0 <= half_width <= 64 }
- ${ "The rate must be positive, or 0 for automatic" and 0 <= output_rate <= 1e15 }
- ${ "For untagged input give all three values, with the bandwidth below the crossing rate" and (crossing_rate == amplitude == bandwidth == 0 or (0 < bandwidth < crossing_rate <= 1e15 and 0 < amplitude <= 1e20)) }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.qt_spectrum_sink_${type.suffix}(
            fft_size=${fft_size},
            window='${window}',
            average=${average},
            center_freq=${center_freq},
            waterfall=${waterfall},
            title=${title},
            y_min=${y_min},
            y_max=${y_max},
            output_rate=${output_rate},
            half_width=${half_width},
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            bandwidth=${bandwidth},
            repair=${repair},
            antialias=${antialias},
            formula='${formula}',
            waveform=${waveform},
        )
        self._${id}_win = self.${id}.pyqwidget()
        ${gui_hint() % ('self._%s_win' % id)}
    callbacks:
    - sinecross.try_set(self.${id}.set_average, ${average})
    - sinecross.try_set(self.${id}.set_center_freq, ${center_freq})
    - sinecross.try_set(self.${id}.set_half_width, ${half_width})
    - sinecross.try_set(self.${id}.set_y_axis, ${y_min}, ${y_max})

documentation: |-
    Shows the spectrum of the signal behind a crossing stream.

    In: a crossing stream, from the Crossing Detector or the Crossing File Source.

    Out: a plot in hertz and dBFS, with the span taken from the stream, and a waterfall if
    wanted. A tone of amplitude 1 reads 0 dBFS. A red bar says why crossings go missing.

    Waveform: adds a tab that shows the signal as an oscilloscope does.

    Freq ports: a double click sends its frequency, to tune a radio; a message moves the axis.

    Average: over about this many FFT frames; 0 for the mean of all.

    FFT rate: 0 gives the rate that went into the detector, or the crossing rate where the
    detector cut out a narrow band.

    Repair: fills runs of a few missing crossings.

    Untagged input: for a stream without sinecross tags, give all three of crossing rate,
    amplitude and bandwidth. Otherwise leave them at 0.

file_format: 1
