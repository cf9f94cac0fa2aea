// SPDX-License-Identifier: GPL-3.0-or-later
// Prints how many float multiply-adds one core does in a second, on vectors of LANES.
#include <algorithm>
#include <chrono>
#include <cstdio>

using lanes = float __attribute__((vector_size(4 * LANES)));

namespace
{

constexpr long steps = 2000000;
volatile float source = 0.5F; // opaque to the optimiser
volatile lanes sink;

lanes unknown() { return lanes{} + source; }

//! The sums are arguments, not an array, so that each stays in a register.
template <class... Sums>
double multiply_adds_per_second(lanes factor, Sums... sums)
{
    const auto start = std::chrono::steady_clock::now();
    for (long step = 0; step < steps; step++) {
        ((sums = sums * factor + factor), ...);
    }
    sink = (sums + ...);
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
    return double{LANES} * sizeof...(sums) * steps / seconds.count();
}

} // namespace

int main()
{
    double best = 0;
    for (int attempt = 0; attempt < 100; attempt++) {
        // Ten independent sums hide the latency.
        const auto v = unknown;
        best = std::max(best, multiply_adds_per_second(v(), v(), v(), v(), v(), v(), v(), v(),
                                                       v(), v(), v()));
    }
    std::printf("%g\n", best);
}
