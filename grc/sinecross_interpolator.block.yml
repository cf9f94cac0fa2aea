id: sinecross_interpolator
label: Crossing Interpolator
category: '[Sine Crossings]'
flags: [python, cpp]

parameters:
-   id: type
    label: Type
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex, Float]
    option_attributes:
        suffix: [cc, ff]
    hide: part
-   id: output_rate
    label: Output rate (0=auto)
    dtype: real
    default: '0'
-   id: half_width
    label: Half width P (0=auto)
    dtype: int
    default: '0'
-   id: antialias
    label: Anti-alias filter
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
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

outputs:
-   label: out
    domain: stream
    dtype: ${ type }

asserts:
- ${ "The half width must be from 1 to 64, or 0 for automatic" and 0 <= half_width <= 64 }
- ${ "The rate must be positive, or 0 for automatic" and 0 <= output_rate <= 1e15 }
- ${ "For untagged input give all three values, with the bandwidth below the crossing rate" and (crossing_rate == amplitude == bandwidth == 0 or (0 < bandwidth < crossing_rate <= 1e15 and 0 < amplitude <= 1e20)) }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.interpolator_${type.suffix}(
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
    - sinecross.try_set(self.${id}.set_half_width, ${half_width})
    - sinecross.try_set(self.${id}.set_output_rate, ${output_rate})

cpp_templates:
    includes: ['#include <gnuradio/sinecross/interpolator.h>']
    declarations: 'sinecross::interpolator_${type.suffix}::sptr ${id};'
    make: |-
        this->${id} = sinecross::interpolator_${type.suffix}::make(
            ${output_rate},
            ${half_width},
            ${crossing_rate},
            ${amplitude},
            ${bandwidth},
            ${repair.lower() if repair in ('True', 'False') else repair},
            ${antialias.lower()},
            "${formula}");
    callbacks:
    - set_half_width(${half_width})
    - set_output_rate(${output_rate})
    packages: [gnuradio-sinecross]
    link: ['gnuradio::gnuradio-sinecross']

documentation: |-
    Rebuilds a signal from its sine-wave crossings.

    In: a crossing stream, whose tags configure this block.

    Out: ordinary samples, with no delay. Output that rests on missing crossings lies between
    sinecross_unreliable tags.

    Output rate: 0 gives the rate that went into the detector, or the crossing rate if that is
    unknown. It can change while running.

    Anti-alias filter: removes the signal and the noise that would alias at the output rate. It
    is skipped where there are none.

    Half width: each output uses 2P + 1 crossings. 0 takes the least that gives -100 dB, which is
    12 with the detector's defaults. It can change while running.

    Repair: fills runs of a few missing crossings from their neighbours. Output then waits at a
    gap for up to 64 more crossings.

    Untagged input: for a stream without sinecross tags, give all three of crossing rate,
    amplitude and bandwidth. Otherwise leave them at 0.

file_format: 1
