// SPDX-License-Identifier: GPL-3.0-or-later
//
// A converter from an Arduino Uno R3, a resistor and a capacitor; docs/uno.md has the circuit.
//
//   D9 --- 12 k ---+--- D7        the signal, from 1.5 V to 3.5 V --- D6
//                  |
//   GND -- 100 nF -+
//
// Read it with:  sinecross live --edges /dev/ttyACM0 --board uno
//
// Timer 1 makes a square wave on D9, and notes the time at which the comparator switches. Each
// half period sends one word or none: the time in ticks of 16 MHz, then the level in bit 0.
// First it measures its RC, which a mark among the words then tells; see docs/formats.md.
// This has run in an emulator only, never on a board.

#if !defined(__AVR_ATmega328P__) || F_CPU != 16000000L
#error "This sketch needs an ATmega328P at 16 MHz, as on an Uno R3 or a classic Nano"
#endif

const uint16_t HALF_PERIOD = 16384;  // ticks; a power of two, so that the count wraps in step
const uint16_t MOST_CHATTER = 256;   // ticks; edges that lie further apart include a spike
const uint8_t DELAY = 8;             // ticks that the comparator's output takes to the timer
const uint8_t SETTLING = 24;         // half periods in which the capacitor reaches its range
const uint16_t NO_EDGE = 0xFFFF;

const uint16_t MEASURED = 192;  // edges at each of two half periods
const uint16_t LONG_HALF_PERIOD = HALF_PERIOD + HALF_PERIOD / 2;
const uint8_t ATTEMPTS = 3;
// Ticks over which like edges may spread while the input counts as at rest: about 15 mV. The
// measurement compares two stretches of time, so it holds only if the input is the same in both.
const uint16_t MOST_SPREAD = 128;

uint32_t half = 0;           // D9 is high in the even ones
uint32_t time_constant = 0;  // in sixteenths of a tick; 0 if it is not known
uint8_t words_sent = 0;      // a mark precedes every 256th, for a host that joins late
bool has_started = false;
bool have_word = false;
uint32_t edge_word;

struct Balance {
  float value;
  float slope;  // of its logarithm, with respect to the decay
};

bool pin_has_switched() { return TIFR1 & _BV(OCF1A); }
bool edge_has_come() { return TIFR1 & _BV(ICF1); }
bool signal_is_above() { return ACSR & _BV(ACO); }

// A chip captures on any tick, but an emulator only between instructions. These take one each.
void idle() { asm volatile(".rept 24 \n nop \n .endr"); }

void await_switch() {
  while (!pin_has_switched()) {
    idle();
  }
  TIFR1 = _BV(OCF1A);  // a flag is cleared by writing 1; |= would clear the others too
}

// Waits for the start of an even half period.
void synchronise() {
  TIFR1 = _BV(OCF1A);
  do {
    await_switch();
  } while (!(PINB & _BV(PINB1)));
}

void send(uint32_t word) { Serial.write(reinterpret_cast<const uint8_t *>(&word), sizeof word); }

// The buffer is empty by now, so this does not wait.
void send_edge() {
  if (words_sent++ == 0) {
    const uint32_t content = time_constant << 1 | !has_started;
    const uint8_t check = 0x5A ^ content ^ content >> 8 ^ content >> 16;
    send(0x96C35AA5);
    send(content | uint32_t(check) << 24);
    has_started = true;
  }
  send(edge_word);
}

// One half period: returns the ticks from its start to its edge. The rising reference makes the
// comparator fall, and the other way round, so only one direction is captured. Chatter gives
// several captures, and their middle counts.
uint16_t capture(bool level) {
  // The noise canceller stays off: chatter is averaged instead.
  TCCR1B = (level ? _BV(ICES1) : 0) | _BV(WGM12) | _BV(CS10);
  TIFR1 = _BV(ICF1);  // changing the direction can set this flag
  // If not, the signal is beyond the reference, or the edge came before we were ready.
  const bool still_to_come = signal_is_above() != level;

  if (have_word) {
    send_edge();
  }

  while (!edge_has_come() && !pin_has_switched()) {
    idle();
  }
  const bool captured = edge_has_come();
  const uint16_t first = ICR1;
  // A small count that is read after the pin has switched belongs to the next half period.
  const bool in_time = !pin_has_switched() || first >= HALF_PERIOD / 2;
  await_switch();
  const uint16_t chatter = ICR1 - first;  // each capture replaces the one before
  const bool stayed = signal_is_above() == level;  // after a spike it does not

  const bool good = still_to_come && captured && in_time && stayed && chatter <= MOST_CHATTER;
  return good ? first + chatter / 2 : NO_EDGE;
}

void settle_at(uint16_t half_period) {
  synchronise();
  OCR1A = half_period - 1;
  for (uint8_t i = 0; i < SETTLING; i++) {
    await_switch();
  }
  synchronise();
}

// False if the input is out of range, or does not rest.
bool record(uint16_t half_period, uint16_t *edges) {
  settle_at(half_period);
  for (uint16_t i = 0; i < MEASURED; i++) {
    edges[i] = capture(i & 1);
    if (edges[i] == NO_EDGE || abs(int16_t(edges[i] - edges[i & 1])) > MOST_SPREAD) {
      return false;
    }
  }
  return true;
}

// The mean of exp(-decay x) / (1 + exp(-decay T)), over rising and falling edges. At
// the true decay, 1 / RC, it is the same for any T, whatever the level, hysteresis and delay.
Balance balance(const uint16_t *edges, uint16_t half_period, float decay) {
  float sum = 0, moment = 0;
  for (uint16_t i = 0; i < MEASURED; i++) {
    const float taper = float(2 * i + 1) * float(2 * (MEASURED - i) - 1);  // shuts the signal out
    const float term = taper * taper * exp(-decay * edges[i]);
    sum += term;
    moment += term * edges[i];
  }
  const float left = exp(-decay * half_period);
  return {sum / (1 + left), half_period * left / (1 + left) - moment / sum};
}

// In ticks, by Newton's method; 0 if it cannot be measured.
float measure_time_constant() {
  uint16_t slow[MEASURED], usual[MEASURED];
  if (!record(LONG_HALF_PERIOD, slow) || !record(HALF_PERIOD, usual)) {
    return 0;
  }
  float decay = 1 / 19200.0;
  for (uint8_t i = 0; i < 8; i++) {
    const Balance a = balance(slow, LONG_HALF_PERIOD, decay);
    const Balance b = balance(usual, HALF_PERIOD, decay);
    const float step = log(a.value / b.value) / (a.slope - b.slope) / decay;
    decay *= 1 - constrain(step, -1, 0.4);
    if (fabs(step) < 0.004) {  // the error that is left is about its square
      return 1 / decay;
    }
  }
  return 0;
}

void setup() {
  Serial.begin(115200);
  TIMSK0 = 0;  // millis() is not needed, and would interrupt

  DIDR1 = _BV(AIN1D) | _BV(AIN0D);  // digital inputs draw current at half the supply
  ACSR = _BV(ACIC);                 // D6 against D7 triggers Timer 1's capture

  TCCR1B = 0;  // the Arduino core has set the timer up for PWM
  TCCR1A = _BV(COM1A0);  // toggle D9 as the count starts over
  TCNT1 = 0;
  OCR1A = HALF_PERIOD - 1;
  pinMode(9, OUTPUT);
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count every tick, from 0 to OCR1A

  for (uint8_t i = 0; i < ATTEMPTS && time_constant == 0; i++) {
    const float ticks = measure_time_constant();
    time_constant = ticks > HALF_PERIOD / 4 && ticks < 8.0 * HALF_PERIOD ? 16 * ticks : 0;
  }
  settle_at(HALF_PERIOD);
}

void loop() {
  const bool level = half & 1;  // after the edge
  const uint16_t ticks = capture(level);
  have_word = ticks != NO_EDGE;
  edge_word = (half * HALF_PERIOD + ticks - DELAY) << 1 | level;
  half++;
}
