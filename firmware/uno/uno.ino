// SPDX-License-Identifier: GPL-3.0-or-later
//
// A converter from an Arduino Uno, a resistor and a capacitor; docs/uno.md has the circuit.
//
//   D9 --- 12 k ---+--- D7        the signal, from 1.5 V to 3.5 V --- D6
//                  |
//   GND -- 100 nF -+
//
// Read it with:  sinecross live --edges /dev/ttyACM0 --board uno
//
// Timer 1 makes a square wave on D9, and notes the time at which the comparator switches. Each
// half period sends one word or none: the time in ticks of 16 MHz, then the level in bit 0.
// This has run in an emulator only, never on a board.

const uint16_t HALF_PERIOD = 16384;  // ticks; a power of two, so that the count wraps in step
const uint16_t MOST_CHATTER = 256;   // ticks; edges that lie further apart include a spike
const uint8_t DELAY = 2;             // ticks that the comparator's output takes to the timer
const uint8_t SETTLING = 32;         // half periods in which the capacitor reaches its range

uint32_t half = 0;  // D9 is high in the even ones
bool settled = false;
bool have_word = false;
uint32_t edge_word;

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
  TIFR1 = _BV(OCF1A);
  TCCR1B = _BV(WGM12) | _BV(CS10);  // count every tick, from 0 to OCR1A
  await_switch();
}

// One half period. The rising reference makes the comparator fall, and the other way round, so
// only one direction is captured. Chatter gives several captures, and their middle is sent.
void loop() {
  const bool level = half & 1;  // after the edge
  // The noise canceller stays off: chatter is averaged instead.
  TCCR1B = (level ? _BV(ICES1) : 0) | _BV(WGM12) | _BV(CS10);
  TIFR1 = _BV(ICF1);  // changing the direction can set this flag
  // If not, the signal is beyond the reference, or the edge came before we were ready.
  const bool still_to_come = signal_is_above() != level;

  if (have_word) {  // the buffer is empty by now, so this does not wait
    Serial.write(reinterpret_cast<const uint8_t *>(&edge_word), sizeof edge_word);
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

  settled = settled || half >= SETTLING;
  have_word = settled && still_to_come && captured && in_time && stayed &&
              chatter <= MOST_CHATTER;
  edge_word = (half * HALF_PERIOD + first + chatter / 2 - DELAY) << 1 | level;
  half++;
}
