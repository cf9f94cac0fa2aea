id: sinecross_comparator
label: Crossing Comparator
category: '[Sine Crossings]'
flags: [python]

parameters:
-   id: samp_rate
    label: Sample rate
    dtype: real
    default: samp_rate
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
    options: [u16, u32, u64]
    option_labels: [16-bit words, 32-bit words, 64-bit words]
-   id: unit
    label: Unit (s)
    dtype: real
    default: '1e-9'
-   id: circuit
    label: Reference
    dtype: enum
    default: sine
    options: [sine, rc, triangle, sawtooth]
    option_labels: [Sine, Square wave through an RC, Triangle, Sawtooth]
    hide: ${ 'none' if str(circuit) != 'sine' else 'part' }
-   id: time_constant
    label: Time constant (s, 0 = usual)
    dtype: real
    default: '0'
    hide: ${ 'none' if str(circuit) == 'rc' else 'all' }
-   id: harmonics
    label: Harmonics
    dtype: real_vector
    default: '[]'
    hide: ${ 'all' if str(circuit) != 'sine' else 'none' if len(harmonics) else 'part' }
-   id: offset
    label: Offset
    dtype: real
    default: '0'
    hide: ${ 'none' if offset else 'part' }
-   id: hysteresis
    label: Hysteresis
    dtype: real
    default: '0'
    hide: ${ 'none' if hysteresis else 'part' }
-   id: noise
    label: Noise (RMS)
    dtype: real
    default: '0'
    hide: ${ 'none' if noise else 'part' }
-   id: delay
    label: Delay (s)
    dtype: real
    default: '0'
    hide: ${ 'none' if delay else 'part' }
-   id: dispersion
    label: Dispersion
    dtype: real
    default: '0'
    hide: ${ 'none' if dispersion else 'part' }
-   id: clock_error
    label: Clock error
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_error else 'part' }
-   id: seed
    label: Seed
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: float

outputs:
-   label: bytes
    domain: stream
    dtype: byte

asserts:
- ${ "The sample rate must be positive" and samp_rate > 0 }
- ${ "The bandwidth must be positive, and below the crossing rate" and 0 < bandwidth < crossing_rate <= 1e15 }
- ${ "The amplitude must be positive" and 0 < amplitude <= 1e20 }
- ${ "The unit must be positive, and at most half a crossing period" and 0 < unit * crossing_rate <= 0.5 }
- ${ "The offset must be within the amplitude" and abs(offset) <= amplitude }
- ${ "The hysteresis must be from 0 to the amplitude" and 0 <= hysteresis <= amplitude }
- ${ "The noise must be from 0 to the amplitude" and 0 <= noise <= amplitude }
- ${ "The delay must be from 0 to half a crossing period" and 0 <= delay * crossing_rate <= 0.5 }
- ${ "The dispersion must be from 0 to 1" and 0 <= dispersion <= 1 }
- ${ "The clock error must be within 0.1" and abs(clock_error) <= 0.1 }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.comparator(
            samp_rate=${samp_rate},
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            bandwidth=${bandwidth},
            format='${format}',
            unit=${unit},
            circuit='${circuit}',
            time_constant=${time_constant if str(circuit) == 'rc' else 0},
            harmonics=${harmonics if str(circuit) == 'sine' else ()},
            offset=${offset},
            hysteresis=${hysteresis},
            noise=${noise},
            seed=${seed},
            delay=${delay},
            dispersion=${dispersion},
            clock_error=${clock_error},
        )
    callbacks:
    - sinecross.try_set(self.${id}.set_time_constant, ${time_constant if str(circuit) == 'rc' else 0})
    - sinecross.try_set(self.${id}.set_harmonics, ${harmonics if str(circuit) == 'sine' else ()})
    - sinecross.try_set(self.${id}.set_offset, ${offset})
    - sinecross.try_set(self.${id}.set_hysteresis, ${hysteresis})
    - sinecross.try_set(self.${id}.set_noise, ${noise})
    - sinecross.try_set(self.${id}.set_delay, ${delay})
    - sinecross.try_set(self.${id}.set_dispersion, ${dispersion})
    - sinecross.try_set(self.${id}.set_clock_error, ${clock_error})

documentation: |-
    Simulates a comparator and its timer on any signal. All flaws can change while running.

    In: samples, which are filtered to the bandwidth: flat to 0.4 times it. Out: the words that the
    Crossing Edge Decoder reads. Give that block the same rate, amplitude, bandwidth, format and unit.

    Crossing rate: twice the reference's frequency, or a sawtooth's own. Amplitude: the reference's
    peak. Unit: the timer's step.

    Harmonics: of a sine, from the second on, relative to the first. Time constant: of the RC; 0 is
    1.2 crossing periods.

    Offset: added to the signal. Hysteresis: to either side. Noise: in the signal's unit, drawn anew
    for each crossing. Give the comparators of I and Q different seeds.

    Delay: where the inputs part as fast as a sine leaves silence. Dispersion: from 0 to 1; the delay
    goes with that speed to the power of minus this.

    Clock error: the share by which the reference is faster than stated.

file_format: 1
