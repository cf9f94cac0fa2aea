// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace gr::sinecross::dsp
{

//! Treats denormals as zero while it lives: some processors take 100 times as long on them.
class flush_denormals
{
public:
    flush_denormals() : d_saved(read()) { write(d_saved | flush_bits); }
    ~flush_denormals() { write(d_saved); }
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;

private:
#if defined(__SSE2__)
    static constexpr uint64_t flush_bits = 0x8040; // MXCSR: FTZ and DAZ
    static uint64_t read() { return _mm_getcsr(); }
    static void write(uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#elif defined(__aarch64__)
    static constexpr uint64_t flush_bits = 1 << 24; // FPCR: FZ
    static uint64_t read()
    {
        uint64_t mode = 0;
        asm volatile("mrs %0, fpcr" : "=r"(mode));
        return mode;
    }
    static void write(uint64_t mode) { asm volatile("msr fpcr, %0" : : "r"(mode)); }
#else
    static constexpr uint64_t flush_bits = 0;
    static uint64_t read() { return 0; }
    static void write(uint64_t /*mode*/) {}
#endif
    uint64_t d_saved;
};

} // namespace gr::sinecross::dsp
