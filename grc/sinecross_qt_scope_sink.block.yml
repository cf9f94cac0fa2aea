id: sinecross_qt_scope_sink
label: QT GUI Crossing Scope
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
-   id: unit
    label: Unit
    dtype: string
    default: ''
    hide: part
-   id: time_per_div
    label: Seconds/div (0=auto)
    dtype: real
    default: '0'
-   id: volts_per_div
    label: Volts/div (0=auto)
    dtype: real
    default: '0'
-   id: show_crossings
    label: Show crossings
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
-   id: mode
    label: Mode
    dtype: enum
    default: auto
    options: [auto, normal, single, roll]
    option_labels: [Auto, Normal, Single, Roll]
    category: Trigger
-   id: trigger_level
    label: Level (None = auto)
    dtype: raw
    default: None
    category: Trigger
    hide: part
-   id: trigger_slope
    label: Slope
    dtype: enum
    default: rising
    options: [rising, falling]
    option_labels: [Rising, Falling]
    category: Trigger
    hide: part
-   id: trigger_position
    label: Position (0 to 1)
    dtype: real
    default: '0.5'
    category: Trigger
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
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
    dtype: ${type}

asserts:
- ${ "A scale must be positive, or 0 for automatic" and min(time_per_div, volts_per_div) >= 0 }
- ${ "The trigger position must be from 0 to 1" and 0 <= trigger_position <= 1 }
- ${ "The half width must be from 1 to 64, or 0 for automatic" and 0 <= half_width <= 64 }
- ${ "For untagged input give all three values, with the bandwidth below the crossing rate" and (crossing_rate == amplitude == bandwidth == 0 or (0 < bandwidth < crossing_rate <= 1e15 and 0 < amplitude <= 1e20)) }

templates:
    imports: from gnuradio import sinecross
    make: |-
        sinecross.qt_scope_sink_${type.suffix}(
            time_per_div=${time_per_div},
            volts_per_div=${volts_per_div},
            trigger_level=${trigger_level},
            trigger_slope='${trigger_slope}',
            trigger_position=${trigger_position},
            mode='${mode}',
            show_crossings=${show_crossings},
            title=${title},
            unit=${unit},
            half_width=${half_width},
            crossing_rate=${crossing_rate},
            amplitude=${amplitude},
            bandwidth=${bandwidth},
            repair=${repair},
            formula='${formula}',
        )
        self._${id}_win = self.${id}.pyqwidget()
        ${gui_hint() % ('self._%s_win' % id)}
    callbacks:
    - sinecross.try_set(self.${id}.set_scale, ${time_per_div}, ${volts_per_div})
    - sinecross.try_set(self.${id}.set_trigger, ${trigger_level}, '${trigger_slope}', ${trigger_position}, '${mode}')
    - sinecross.try_set(self.${id}.set_half_width, ${half_width})

documentation: |-
    An oscilloscope for the signal behind a crossing stream. It draws and measures the rebuilt
    curve, and shades what is unreliable. With Type Complex it draws I and Q, and triggers on I.

    Mode: Auto draws without a trigger too, and rolls from 2 s a screen. Normal waits for a
    trigger, and Single stops at the first.

    Show crossings: overlays the reference, the crossings and the comparator's output, while at
    most 400 crossings are on the screen.

file_format: 1
