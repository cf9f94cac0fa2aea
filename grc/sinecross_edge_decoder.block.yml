id: sinecross_edge_decoder
label: Crossing Edge Decoder
category: '[Sine Crossings]'
flags: [python, cpp]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: float
    options: [float, complex]
    option_labels: [Float, 'Complex, from I and Q']
    option_attributes:
        suffix: ['', _c]
        inputs: [1, 2]
    hide: part
-   id: crossing_rate
    label: Crossing rate
    dtype: real
    default: 100e3
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: bandwidth
    label: Bandwidth (two-sided)
    dtype: real
    default: 50e3
-   id: format
    label: Format
    dtype: enum
    default: u32
    options: [logic, logic16, u16, u32, u64]
    option_labels: ['Logic, 8 bits', 'Logic, 16 bits', 16-bit words, 32-bit words, 64-bit words]
-   id: unit
    label: Unit (s)
    dtype: real
    default: '1e-9'
-   id: channel
    label: Channel
    dtype: int
    default: '0'
    hide: ${ 'none' if 'logic' in str(format) else 'all' }
-   id: calibration
    label: Calibration
    dtype: file_open
    default: ''
    hide: ${ 'none' if calibration else 'part' }
-   id: circuit
    label: Reference
    dtype: enum
    default: sine
    options: [sine, rc, triangle, sawtooth]
    option_labels: [Sine or calibrated, Square wave through an RC, Triangle, Sawtooth]
    option_attributes:
        name: ['', rc, triangle, sawtooth]
    hide: ${ 'none' if str(circuit) != 'sine' else 'part' }
-   id: swing
    label: Swing (V)
    dtype: real
    default: '0'
    hide: ${ 'none' if str(circuit) == 'rc' else 'all' }
-   id: time_constant
    label: Time constant (s, 0 = learnt)
    dtype: real
    default: '0'
    hide: ${ 'part' if str(circuit) == 'rc' else 'all' }
-   id: zero
    label: Zero
    dtype: real
    default: '0'
    hide: part
-   id: clock
    label: Clock
    dtype: enum
    default: usual
    options: [usual, steady, free]
    option_labels: [Usual, Steady, Free]
    option_attributes:
        name: ['', steady, free]
    hide: part
-   id: locked
    label: Locked
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: adapt
    label: Follow drift
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: counter_bits
    label: Counter bits (0=all)
    dtype: int
    default: '0'
    category: Advanced
    hide: part
-   id: invert
    label: Invert
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: skew
    label: Skew (s)
    dtype: real
    default: '0'
    category: Advanced
    hide: part
-   id: chatter
    label: Chatter (s)
    dtype: raw
    default: None
    category: Advanced
    hide: part
-   id: reference_channel
    label: Reference channel
    dtype: raw
    default: None
    category: Advanced
    hide: part

inputs:
-   label: bytes
    domain: stream
    dtype: byte
    multiplicity: ${ type.inputs }

outputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

asserts:
- ${ "The bandwidth must be positive, and below the crossing rate" and 0 < bandwidth < crossing_rate <= 1e15 }
- ${ "The amplitude must be positive" and 0 < amplitude <= 1e20 }
- ${ "The unit must be a positive number of seconds" and unit > 0 }
- ${ "Give a calibration or a circuit, not both" and not (calibration and str(circuit) != 'sine') }
- ${ "The channel must be one of the bits of a sample" and 0 <= channel < (8 if str(format) == 'logic' else 16) }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.edge_decoder${type.suffix}(
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            bandwidth=${bandwidth},
            format='${format}',
            unit=${unit},
            channel=${channel if 'logic' in str(format) else 0},
            calibration=${calibration},
            invert=${invert},
            skew=${skew},
            chatter=${chatter},
            reference_channel=${reference_channel},
            circuit='${circuit.name}',
            swing=${swing if circuit.name == 'rc' else 0},
            locked=${locked},
            adapt=${adapt},
            counter_bits=${counter_bits},
            time_constant=${time_constant if circuit.name == 'rc' else 0},
            zero=${zero},
            clock='${clock.name}',
        )

cpp_templates:
    includes: ['#include <gnuradio/sinecross/edge_decoder.h>']
    declarations: 'sinecross::edge_decoder::sptr ${id};'
    make: |-
        <% import json %>\
        % if type.suffix:
        static_assert(false, "The complex edge decoder exists only in Python");
        % endif
        this->${id} = sinecross::edge_decoder::make(
            ${crossing_rate},
            ${amplitude},
            ${bandwidth},
            "${format}",
            ${unit},
            ${channel if 'logic' in str(format) else 0},
            ${json.dumps(calibration(), ensure_ascii=False)},
            ${invert.lower() if invert in ('True', 'False') else invert},
            ${skew},
            ${'std::nullopt' if chatter == 'None' else chatter},
            ${'std::nullopt' if reference_channel == 'None' else reference_channel},
            "${circuit.name}",
            ${swing if circuit.name == 'rc' else 0},
            ${locked.lower() if locked in ('True', 'False') else locked},
            ${adapt.lower() if adapt in ('True', 'False') else adapt},
            ${counter_bits},
            ${time_constant if circuit.name == 'rc' else 0},
            ${zero},
            "${clock.name}");
    packages: [gnuradio-sinecross]
    link: ['gnuradio::gnuradio-sinecross']

documentation: |-
    Turns a real comparator's edges into a crossing stream. After a fault it marks the stretch
    missing, says why, and locks again.

    In: bytes, from any file, socket or serial source. The complex type, for Python only, has the
    inputs I and Q: two comparators that share one reference and one counter.

    Crossing rate: twice the reference's frequency, or a sawtooth's own, right to 2 %. Amplitude: of
    the reference. Bandwidth: of the signal, two-sided.

    Format: a logic analyser's samples, with the comparator on the bit that Channel names; or a
    little-endian word to each edge, with the level after it in bit 0 and a counter above.
    Unit: the sample period, or the counter's tick.

    Calibration: a file from the sinecross calibrate command. A square wave through one RC needs
    none: it is learnt from the signal, and the output is tagged while its gain is uncertain. Swing
    is that square wave's height; with Locked or a reference channel, results are then in volts.

    Clock: Steady suits a crystal, and Free an oscillator that wanders. Usual is Free for a triangle
    or a sawtooth, and else Steady.

    Zero: what an input of 0 reads; it is subtracted.

    Locked: the counter makes the reference too, as on a microcontroller. Counter bits: its
    width, if it does not fill the word.

    Invert: the comparator is low while the signal is above the reference. Skew: by which rising
    edges come later than falling ones. Chatter: closer edges are one; None is a tenth of a
    crossing period. Reference channel: the bit of a square wave in phase with the reference.

file_format: 1
