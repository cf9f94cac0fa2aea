// SPDX-License-Identifier: GPL-3.0-or-later
// Prints the seconds an output of eq. (56)'s kernel and then the product's,
// off and on the grid.
#include "dsp/base/simd_targets.h"
#include "dsp/rebuild/crossing_kernel.h"

#include <chrono>
#include <cmath>
#include <cstdio>

using namespace gr::sinecross::dsp;

int main(int, char** arguments)
{
    use_simd_target(arguments[1]);
    constexpr int count = 4096;
    std::vector<float> offsets(3 * count), shifts(count + max_lanes), out(count);
    std::vector<int32_t> centres(shifts.size());
    for (size_t n = 0; n < offsets.size(); n++) {
        offsets[n] = 0.1F * std::sin(static_cast<float>(n));
    }
    crossing_track<float> track(0, false, std::nullopt);
    track.append(offsets.data(), 3 * count, 1, 2);
    for (const int grid_step : {0, 2}) {
        for (int i = 0; i < count; i++) {
            const double instant = grid_step > 0 ? grid_step * i : i / 1.0624817;
            centres[i] = static_cast<int32_t>(std::lround(instant));
            shifts[i] = static_cast<float>(instant - centres[i]);
        }
        for (const formula each : {formula::lagrange, formula::product}) {
            crossing_kernel<float> kernel(each, 12, 0.7);
            std::chrono::duration<double> best(1);
            for (int round = 0; round < 5000; round++) {
                const auto start = std::chrono::steady_clock::now();
                kernel.evaluate(track, 100, {centres.data(), shifts.data(), count}, grid_step,
                                out.data());
                best = std::min<decltype(best)>(best, std::chrono::steady_clock::now() - start);
            }
            std::printf("%g\n", best.count() / count);
        }
    }
}
