// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd_targets.h"

#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/base/simd_targets.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

namespace gr::sinecross::dsp::HWY_NAMESPACE
{

int64_t this_target() { return HWY_TARGET; }

} // namespace gr::sinecross::dsp::HWY_NAMESPACE

#if HWY_ONCE
namespace gr::sinecross::dsp
{

HWY_EXPORT(this_target);

namespace
{

const std::vector<int64_t>& usable_targets()
{
    // Asked once, since a forced target hides the others.
    static const std::vector<int64_t> targets = hwy::SupportedAndGeneratedTargets();
    return targets;
}

//! Highway's AVX3 is what everyone else calls AVX-512.
std::string name_of(int64_t target)
{
    std::string name = hwy::TargetName(target);
    return name.rfind("AVX3", 0) == 0 ? name.replace(0, 4, "AVX-512") : name;
}

} // namespace

std::vector<std::string> simd_targets()
{
    std::vector<std::string> names;
    for (const int64_t target : usable_targets()) {
        names.push_back(name_of(target));
    }
    return names;
}

std::string active_simd_target() { return name_of(HWY_DYNAMIC_DISPATCH(this_target)()); }

void use_simd_target(const std::string& name)
{
    for (const int64_t target : usable_targets()) {
        if (name.empty() || name == name_of(target)) {
            hwy::SetSupportedTargetsForTest(target);
            hwy::GetChosenTarget().Update(target);
            return;
        }
    }
    throw std::invalid_argument("this machine has no SIMD target " + name);
}

} // namespace gr::sinecross::dsp
#endif
