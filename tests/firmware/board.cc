// SPDX-License-Identifier: GPL-3.0-or-later
// Runs a sketch in simavr, with an RC on D9 and D7 and a tone on D6. Serial bytes go to stdout.
// usage: board ELF SECONDS LEVEL PEAK HERTZ NOISE SPIKES_PER_SECOND TAU DELAY HYSTERESIS
#include <avr_acomp.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <random>
#include <unistd.h>

namespace
{

constexpr double clock_rate = 16e6;
constexpr double supply = 5;

double tau = 0;
avr_t* avr = nullptr;
FILE* serial = nullptr;

// The capacitor, as the pin last switched.
double switched_at = 0;
double from_volts = 0;
double pin_volts = 0;

double capacitor()
{
    const double since = static_cast<double>(avr->cycle) - switched_at;
    return pin_volts + (from_volts - pin_volts) * std::exp(-since / tau);
}

void on_pin(avr_irq_t*, uint32_t level, void*)
{
    from_volts = capacitor();
    switched_at = static_cast<double>(avr->cycle);
    pin_volts = (level & 1) * supply;
}

void on_byte(avr_irq_t*, uint32_t byte, void*) { std::fputc(static_cast<int>(byte), serial); }

} // namespace

int main(int count, char** arguments)
{
    serial = fdopen(dup(1), "wb");
    dup2(2, 1); // simavr chats on stdout
    elf_firmware_t firmware{};
    if (count != 11 || elf_read_firmware(arguments[1], &firmware) != 0) {
        return 2;
    }
    const auto number = [arguments](int i) { return std::atof(arguments[i]); };
    const double end = number(2) * clock_rate, level = number(3), peak = number(4);
    const double turn = 2 * M_PI * number(5) / clock_rate, noise_rms = number(6);
    const double spike_chance = number(7) * 16 / clock_rate;
    const double delay = number(9) * clock_rate, hysteresis = number(10);
    tau = number(8) * clock_rate;

    avr = avr_make_mcu_by_name("atmega328p");
    avr_init(avr);
    firmware.frequency = static_cast<uint32_t>(clock_rate);
    avr_load_firmware(avr, &firmware);
    uint32_t quiet = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &quiet);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            on_byte, nullptr);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B'), 1), on_pin,
                            nullptr);
    // simavr's comparator takes whole millivolts, so the comparing is done here.
    avr_irq_t* positive = avr_io_getirq(avr, AVR_IOCTL_ACOMP_GETIRQ, ACOMP_IRQ_AIN0);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ACOMP_GETIRQ, ACOMP_IRQ_AIN1), 2500);

    std::mt19937 random(1);
    std::normal_distribution<double> normal;
    std::uniform_real_distribution<double> uniform;
    double noise = 0; // it changes each microsecond, so without hysteresis edges chatter
    bool spike = false;
    int above = -1;
    std::deque<std::pair<double, int>> on_its_way; // through the comparator
    for (uint64_t next_noise = 0, next_look = 0; static_cast<double>(avr->cycle) < end;) {
        if (avr_run(avr) > cpu_Sleeping) {
            return 1;
        }
        const auto cycle = static_cast<double>(avr->cycle);
        for (; !on_its_way.empty() && on_its_way.front().first <= cycle;
             on_its_way.pop_front()) {
            avr_raise_irq(positive, on_its_way.front().second != 0 ? 3000 : 2000);
        }
        if (avr->cycle < next_look) {
            continue;
        }
        if (avr->cycle >= next_noise) {
            next_noise = avr->cycle + 16;
            noise = noise_rms * normal(random);
            spike = uniform(random) < spike_chance;
        }
        const double lead = supply / 2 + level +
                            peak * std::sin(turn * static_cast<double>(avr->cycle)) + noise -
                            capacitor();
        next_look = std::abs(lead) > 0.02 + 8 * noise_rms ? next_noise : 0;
        if (const int now = (lead > (above == 1 ? -hysteresis : hysteresis)) != spike ? 1 : 0;
            now != above) {
            above = now;
            on_its_way.emplace_back(cycle + delay - 2, now); // simavr itself takes two cycles
        }
    }
    return std::fclose(serial);
}
