id: sinecross_file_source
label: Crossing File Source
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
-   id: path
    label: File
    dtype: file_open
    default: ''
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

outputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

asserts:
- ${ "Name a file" and len(path) > 0 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.file_source_${type.suffix}(
            path=${path},
            repeat=${repeat},
        )

documentation: |-
    Plays a crossing file: the .sigmf-meta that the Crossing File Sink or the sinecross command
    wrote.

    Out: a crossing stream with its tags, and rx_freq and rx_time if the file has them. The type
    must match the file's.

file_format: 1
