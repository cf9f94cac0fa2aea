id: sinecross_converter_model
label: Crossing Converter Model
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
-   id: timer_step
    label: Timer step (s)
    dtype: real
    default: '0'
-   id: jitter
    label: Jitter (s RMS)
    dtype: real
    default: '0'
-   id: skew
    label: Skew (s)
    dtype: real
    default: '0'
-   id: gain_error
    label: Gain error
    dtype: real
    default: '0'
-   id: phase_error
    label: Phase error (rad)
    dtype: real
    default: '0'
-   id: miss_probability
    label: Miss probability
    dtype: real
    default: '0'
-   id: locked
    label: Timer makes the reference
    category: Advanced
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

outputs:
-   label: offsets
    domain: stream
    dtype: ${ type }

asserts:
- ${ "The timer step must be from 0 to 1 s" and 0 <= timer_step <= 1 }
- ${ "The jitter must be from 0 to 1 s" and 0 <= jitter <= 1 }
- ${ "The skew must be within 1 s" and -1 <= skew <= 1 }
- ${ "The gain error must be from -0.9 to 9" and -0.9 <= gain_error <= 9 }
- ${ "The phase error must be within 1.5 rad" and -1.5 <= phase_error <= 1.5 }
- ${ "A probability must be from 0 to 1" and 0 <= miss_probability <= 1 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.converter_model_${type.suffix}(
            timer_step=${timer_step},
            jitter=${jitter},
            skew=${skew},
            gain_error=${gain_error},
            phase_error=${phase_error},
            miss_probability=${miss_probability},
            seed=${seed},
            locked=${locked},
        )
    callbacks:
    - sinecross.try_set(self.${id}.set_timer_step, ${timer_step})
    - sinecross.try_set(self.${id}.set_jitter, ${jitter})
    - sinecross.try_set(self.${id}.set_skew, ${skew})
    - sinecross.try_set(self.${id}.set_gain_error, ${gain_error})
    - sinecross.try_set(self.${id}.set_phase_error, ${phase_error})
    - sinecross.try_set(self.${id}.set_miss_probability, ${miss_probability})

cpp_templates:
    includes: ['#include <gnuradio/sinecross/converter_model.h>']
    declarations: 'sinecross::converter_model_${type.suffix}::sptr ${id};'
    make: |-
        this->${id} = sinecross::converter_model_${type.suffix}::make(
            ${timer_step},
            ${jitter},
            ${skew},
            ${gain_error},
            ${phase_error},
            ${miss_probability},
            ${seed},
            ${locked.lower() if locked in ('True', 'False') else locked});
    callbacks:
    - set_timer_step(${timer_step})
    - set_jitter(${jitter})
    - set_skew(${skew})
    - set_gain_error(${gain_error})
    - set_phase_error(${phase_error})
    - set_miss_probability(${miss_probability})
    packages: [gnuradio-sinecross]
    link: ['gnuradio::gnuradio-sinecross']

documentation: |-
    Gives an ideal crossing stream the flaws of a real comparator and timer. All of them can
    change while running.

    In: a crossing stream. Out: the same stream as such a converter would deliver it.

    Timer step: edge times are rounded to it. Jitter: Gaussian noise on each edge. Skew: rising
    edges come this much later than falling ones.

    The timer runs free, some 30 ppm off its stated step, unless it makes the reference too.

    Gain error: the reference is larger by this fraction than the stream says. Phase error: the
    reference and the signal both lag the timer's grid, as a constant delay makes them.

    Give the detector a fixed amplitude just above the signal's peak: the headroom of an automatic
    one costs about 9 dB.

    Miss probability: of losing each edge, which leaves a NaN.

file_format: 1
