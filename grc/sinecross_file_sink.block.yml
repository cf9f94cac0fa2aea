id: sinecross_file_sink
label: Crossing File Sink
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
    dtype: file_save
    default: crossings.sigmf-meta
-   id: sample_type
    label: Stored as
    dtype: enum
    default: float32
    options: [float32, int16]
-   id: center_freq
    label: Centre (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if center_freq else 'part' }

inputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

asserts:
- ${ "Name a file" and len(path) > 0 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.file_sink_${type.suffix}(
            path=${path},
            sample_type='${sample_type}',
            center_freq=${center_freq},
        )
    callbacks:
    - sinecross.try_set(self.${id}.open, ${path})
    - sinecross.try_set(self.${id}.set_center_freq, ${center_freq})

documentation: |-
    Records a crossing stream as SigMF: a .sigmf-meta and a .sigmf-data file. Existing files of
    that name are replaced.

    In: a crossing stream with its tags.

    Stored as: int16 halves the size, and adds noise near -90 dB of the amplitude.

file_format: 1
