// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels against analytic signals, on every instruction set,
// with the Python tests' bounds.
#include "dsp/base/simd_targets.h"
#include "dsp/detect/comparator.h"
#include "dsp/edges/edge_pipeline.h"
#include "dsp/rebuild/arrays.h"
#include "dsp/rebuild/rebuilder.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <memory>
#include <random>

using namespace gr::sinecross::dsp;

namespace
{

constexpr int count = 3000;
const reference sine{1, 2, 0.7};
int failures = 0;

//! Up to the edge of the band BT = 0.7, with a peak of 1 at most.
double tones(double t)
{
    return (std::cos(2 * M_PI * 0.35 * t + 1) + std::cos(1.3 * t) + std::cos(0.21 * t + 2)) / 3;
}

std::vector<double> bisect_crossings()
{
    std::vector<double> offsets;
    for (int n = 0; n < count; n++) {
        double offset = 0;
        for (double step = 0.25; step > 1e-16; step /= 2) {
            const bool late =
                2 * std::sin(M_PI * offset) > (n % 2 == 0 ? 1 : -1) * tones(n + offset);
            offset += late ? -step : step;
        }
        offsets.push_back(offset);
    }
    return offsets;
}

template <class T, class Truth>
void expect(const char* what, const std::vector<T>& got, Truth truth, double bound_db)
{
    double worst = got.size() > 400 ? 0 : 1;
    for (size_t i = 150; i + 150 < got.size(); i++) {
        const double error = std::abs(got[i] - truth(i));
        worst = std::isnan(error) ? 1 : std::max(worst, error);
    }
    const double db = 20 * std::log10(worst);
    std::printf("  %-28s %7.1f dB, bound %4.0f%s\n", what, db, bound_db,
                db < bound_db ? "" : " FAILED");
    failures += db < bound_db ? 0 : 1;
}

std::vector<float> detect(const front_end& design, const std::vector<float>& samples)
{
    comparator converter(design);
    converter.restart(0, 0);
    converter.push(samples.data(), static_cast<int64_t>(samples.size()), 1);
    std::vector<float> offsets(converter.prepare(1 << 20));
    converter.solve(0, static_cast<int64_t>(offsets.size()), 2, offsets.data());
    return offsets;
}

std::vector<float> rebuild(const std::vector<float>& offsets, double rate, int half_width,
                           int64_t cut, const std::optional<antialias_filter>& filter = {})
{
    rebuilder path({1, rate, half_width, true}, sine, filter);
    path.restart(0, false, 0);
    std::vector<float> out;
    std::vector<float> piece(cut);
    const auto size = static_cast<int64_t>(offsets.size());
    for (int64_t done = 0; done < size; done += cut) {
        path.input().push(&offsets[done], std::min(cut, size - done));
        while (const int64_t made = path.pull(piece.data(), cut).count) {
            out.insert(out.end(), piece.begin(), piece.begin() + made);
        }
    }
    return out;
}

void check_blocks(const std::vector<double>& exact)
{
    std::mt19937 bits;
    std::vector<float> noise(count);
    std::generate(noise.begin(), noise.end(), [&] { return bits() * 0x1p-31 - 1; });
    expect(
        "lossless round trip", rebuild(detect({1, 0, 0, true}, noise), 0.5, 12, 4096),
        [&](size_t i) { return noise[i]; }, -100);

    std::vector<float> fine(3 * count);
    std::generate(fine.begin(), fine.end(), [n = 0]() mutable { return tones(n++ / 3.0); });
    expect(
        "detector, another rate", detect({3, 0.7, 1, false}, fine),
        [&](size_t i) { return exact[i]; }, -100);

    std::vector<float> offsets(exact.begin(), exact.end());
    const auto at_odd_rate = [](size_t i) { return tones(i / M_SQRT2); };
    const auto whole = rebuild(offsets, M_SQRT2, 14, 4096);
    expect("interpolator, P = 14", whole, at_odd_rate, -100);
    expect(
        "any cut, the same bits", rebuild(offsets, M_SQRT2, 14, 7),
        [&](size_t i) { return whole[i]; }, -400);
    expect(
        "rate filter", rebuild(offsets, 0.3, 14, 4096, antialias_for(sine, 0, true, 0.3)),
        [](size_t i) { return std::cos(0.21 * i / 0.3 + 2) / 3; }, -100);
    offsets[700] = offsets[1500] = offsets[1501] = NAN;
    expect("repair", rebuild(offsets, M_SQRT2, 16, 4096), at_odd_rate, -100);
}

void check_arrays(const std::vector<double>& exact)
{
    std::vector<double> instants(count);
    std::generate(instants.begin(), instants.end(), [n = 0]() mutable { return 0.97 * n++; });
    std::vector<double> values(count);
    const auto unreliable = std::make_unique<bool[]>(count);
    reconstruct_crossings(exact.data(), count, 2, true, {0.7, 32, instants.data(), count},
                          values.data(), unreliable.get());
    expect(
        "float64, P = 32", values, [&](size_t i) { return tones(instants[i]); }, -220);
}

void check_edges(const std::vector<double>& exact)
{
    std::vector<edge> edges;
    for (int n = 0; n < count; n++) {
        edges.push_back({static_cast<tick>(std::llround((n + 9 + exact[n]) * 1.00005e6)),
                         n % 2 != 0, false});
    }
    edge_settings settings;
    settings.crossing_rate = 1e6;
    settings.amplitude = 2;
    settings.bandwidth = 0.7e6;
    settings.unit = 1e-12;
    edge_pipeline pipeline(settings);
    pipeline.push_readings(edges);
    pipeline.finish();
    std::vector<double> found;
    for (auto piece = pipeline.pull(count); piece.count > 0; piece = pipeline.pull(count)) {
        found.insert(found.end(), piece.offsets, piece.offsets + piece.count);
    }
    expect(
        "edges from a 1 ps timer", found, [&](size_t i) { return exact[i]; }, -120);
}

} // namespace

int main()
{
    const std::vector<double> exact = bisect_crossings();
    const std::vector<std::string> targets = simd_targets();
    for (const std::string& target : targets) {
        use_simd_target(target);
        std::printf("%s\n", active_simd_target().c_str());
        check_blocks(exact);
        check_arrays(exact);
        check_edges(exact);
    }
    if (std::find(targets.begin(), targets.end(), "NEON") == targets.end()) {
        std::printf("FAILED: the NEON kernels did not run\n");
        failures++;
    }
    return failures == 0 ? 0 : 1;
}
