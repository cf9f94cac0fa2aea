id: sinecross_edge_encoder
label: Crossing Edge Encoder
category: '[Sine Crossings]'
flags: [python, cpp]

parameters:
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

inputs:
-   label: offsets
    domain: stream
    dtype: float

outputs:
-   label: bytes
    domain: stream
    dtype: byte

asserts:
- ${ "The unit must be a positive number of seconds" and unit > 0 }

templates:
    imports: from gnuradio import sinecross
    make: sinecross.edge_encoder(format='${format}', unit=${unit})

cpp_templates:
    includes: ['#include <gnuradio/sinecross/edge_encoder.h>']
    declarations: 'sinecross::edge_encoder::sptr ${id};'
    make: this->${id} = sinecross::edge_encoder::make("${format}", ${unit});
    packages: [gnuradio-sinecross]
    link: ['gnuradio::gnuradio-sinecross']

documentation: |-
    Turns a crossing stream into the bytes of a logic analyser or a timer, as the Crossing Edge
    Decoder reads them. A missing crossing gives no edge.

    Unit: the sample period, or the counter's tick.

file_format: 1
