id: sinecross_detector
label: Crossing Detector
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
-   id: samp_rate
    label: Sample rate
    dtype: real
    default: samp_rate
-   id: bandwidth
    label: Two-sided BW (0=all)
    dtype: real
    default: '0'
-   id: lowpass
    label: Input band
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Low-pass it, Already within it]
    hide: ${ 'none' if bandwidth else 'all' }
-   id: crossing_rate
    label: Crossing rate (0=auto)
    dtype: real
    default: '0'
    hide: ${ 'none' if crossing_rate else 'part' }
-   id: amplitude
    label: Amplitude (0=auto)
    dtype: real
    default: '0'
-   id: bursts
    label: Bursts
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: [Each stands alone, 'No']
    hide: ${ 'none' if bursts else 'part' }
-   id: tag_interval
    label: Tag interval (items)
    category: Advanced
    dtype: int
    default: '8192'
    hide: part
-   id: length_tag_key
    label: Length tag key
    category: Advanced
    dtype: string
    default: ''
    hide: part
-   id: packet_len
    label: Packet length (items)
    category: Advanced
    dtype: int
    default: '1024'
    hide: ${ 'part' if length_tag_key else 'all' }

inputs:
-   label: in
    domain: stream
    dtype: ${ type }

outputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

asserts:
- ${ "The sample rate must be positive, or 0 to follow rx_rate tags" and 0 <= samp_rate <= 1e15 }
- ${ "The bandwidth cannot exceed the sample rate" and 0 <= bandwidth <= (samp_rate or 1e15) }
- ${ "Without the filter, the bandwidth must be below the sample rate" and (lowpass or bandwidth <= 0.999 * (samp_rate or 1e15)) }
- ${ "The crossing rate must exceed the bandwidth, or 1.4 times the sample rate if that is 0" and (crossing_rate == 0 or crossing_rate > (bandwidth or 1.4 * samp_rate)) }
- ${ "The crossing rate and the sample rate must be within a factor of 100,000" and (samp_rate == 0 or 1e-5 <= (crossing_rate or bandwidth / 0.7 or samp_rate) / (samp_rate or 1) <= 1e5) }
- ${ "The amplitude must be positive, or 0 for automatic" and 0 <= amplitude <= 1e20 }
- ${ "The tag interval cannot be negative" and tag_interval >= 0 }
- ${ "The packet length must be from 1 to 32768" and 1 <= packet_len <= 32768 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.detector_${type.suffix}(
            samp_rate=${samp_rate},
            bandwidth=${bandwidth},
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            lowpass=${lowpass},
            tag_interval=${tag_interval},
            length_tag_key=${length_tag_key},
            packet_len=${packet_len},
            bursts=${bursts},
        )
    callbacks:
    - sinecross.try_set(self.${id}.set_amplitude, ${amplitude})
    - sinecross.try_set(self.${id}.set_samp_rate, ${samp_rate}, ${bandwidth}, ${crossing_rate})

cpp_templates:
    includes: ['#include <gnuradio/sinecross/detector.h>']
    declarations: 'sinecross::detector_${type.suffix}::sptr ${id};'
    make: |-
        <% import json %>\
        this->${id} = sinecross::detector_${type.suffix}::make(
            ${samp_rate},
            ${bandwidth},
            ${crossing_rate},
            ${amplitude},
            ${lowpass.lower() if lowpass in ('True', 'False') else lowpass},
            ${tag_interval},
            ${json.dumps(length_tag_key(), ensure_ascii=False)},
            ${packet_len},
            ${bursts.lower() if bursts in ('True', 'False') else bursts});
    callbacks:
    - set_amplitude(${amplitude})
    - set_samp_rate(${samp_rate}, ${bandwidth}, ${crossing_rate})
    packages: [gnuradio-sinecross]
    link: ['gnuradio::gnuradio-sinecross']

documentation: |-
    Reports when a signal crosses a reference sine, as a comparator and a timer would.

    In: ordinary samples.

    Out: a crossing stream, for the Crossing Interpolator or a crossing spectrum sink. Each item
    is one crossing's offset from the grid, within +-0.5, or NaN in an overload. It is not the
    signal itself.

    Sample rate: in Hz; it can change while running. 0 follows rx_rate tags.

    Bandwidth: two-sided, so the signal lies within half of it on each side of 0 Hz. With 0,
    every input sample can be rebuilt. Otherwise the input is filtered (flat over 80 % of the
    band, 100 dB down outside it), unless you say that it is already within the band.

    Crossing rate: items out per second, above the bandwidth. 0 gives bandwidth / 0.7, or twice
    the sample rate if the bandwidth is 0.

    Amplitude: of the reference. 0 follows the signal's level, and never overloads. Any other must
    be above the signal's peak: 2 suits input within +-1. It can change while running.

    Bursts: each packet, or each stretch from tx_sob to tx_eob, stands alone in silence, and
    comes out whole without waiting for more input.

    Length tag key: set it to feed tagged-stream blocks, such as Tagged Stream to PDU.

file_format: 1
