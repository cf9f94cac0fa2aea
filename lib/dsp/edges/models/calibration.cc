// SPDX-License-Identifier: GPL-3.0-or-later
#include "calibration.h"

#include "dsp/base/checks.h"
#include "dsp/edges/input/edge.h"

#include <nlohmann/json.hpp>

#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>
#include <stdexcept>

namespace gr::sinecross::dsp
{
namespace
{

using nlohmann::json;

constexpr size_t max_bytes = 1 << 20;
[[noreturn]] void damaged(const std::string& why)
{
    throw std::invalid_argument("the calibration is damaged: " + why);
}

const json& member(const json& object, const char* name)
{
    if (!object.contains(name)) {
        damaged(std::string("it lacks '") + name + "'");
    }
    return object[name];
}

double number(const json& value, const std::string& name)
{
    if (!value.is_number() || !(std::abs(value.get<double>()) < 1e30)) {
        damaged("'" + name + "' holds something that is no finite number");
    }
    return value.get<double>();
}

//! The sum of each number times its place in its list, and of their sizes likewise.
struct check_sum {
    double value = 0;
    double size = 0;
};

std::vector<double> numbers(const json& object, const std::string& name, size_t fewest,
                            check_sum& sum)
{
    const json& list = member(object, name.c_str());
    if (!list.is_array() || list.size() < fewest) {
        damaged("'" + name + "' must list at least " + std::to_string(fewest) + " numbers");
    }
    std::vector<double> found;
    for (const json& each : list) {
        found.push_back(number(each, name));
        const double term = found.back() * static_cast<double>(found.size());
        sum.value += term;
        sum.size += std::abs(term);
    }
    return found;
}

edge_curves curves_in(const json& object, check_sum& sum)
{
    const std::vector<double> range = numbers(object, "offsets", 2, sum);
    const double low = range[0];
    const double high = range[1];
    if (!(low >= -widest_offset && low + 0.01 < high && high <= widest_offset)) {
        damaged("'offsets' must be a range within +-" + number_text(widest_offset));
    }
    const auto curve = [&](const char* name) { return numbers(object, name, 4, sum); };
    return {low, high, {curve("value"), curve("slope"), curve("slope_squared")}};
}

void check_version(const json& file)
{
    if (!file.contains("format") || file["format"] != "sinecross-calibration") {
        throw std::invalid_argument("it is not a calibration; sinecross calibrate makes one");
    }
    const json& version = member(file, "version");
    const std::string text = version.is_string() ? version.get<std::string>() : "";
    if (text.empty() || text[0] < '1' || text[0] > '9') {
        damaged("'version' must look like \"1.0.0\"");
    }
    if (text.substr(0, text.find('.')) != "1") {
        throw std::invalid_argument("the calibration's format version, " + text.substr(0, 20) +
                                    ", is newer than 1, which this release reads; upgrade "
                                    "gr-sinecross");
    }
}

} // namespace

std::shared_ptr<calibration> calibration::parse(std::string text)
{
    // All that matters in it is ASCII, so this also reads UTF-16 and any code page.
    const auto beyond_ascii = [](char byte) { return byte == 0 || (byte & 0x80) != 0; };
    text.erase(std::remove_if(text.begin(), text.end(), beyond_ascii), text.end());
    const json file = json::parse(text, nullptr, false);
    if (file.is_discarded()) {
        damaged(text.empty() ? "it is empty" : "it is truncated, or not JSON");
    }
    check_version(file);
    const double rate = number(member(file, "crossing_rate"), "crossing_rate");
    check_rate("the calibration's crossing_rate", rate);
    check_sum sum;
    auto found = std::make_shared<calibration>(calibration{
        rate,
        {curves_in(member(file, "falling"), sum), curves_in(member(file, "rising"), sum)}});
    if (!(std::abs(number(member(file, "check_sum"), "check_sum") - sum.value) <
          1e-12 * sum.size)) {
        damaged("its numbers do not add up to its check_sum");
    }
    return found;
}

std::shared_ptr<calibration> calibration::load(const std::string& path)
{
    if (path.empty()) {
        return nullptr;
    }
    try {
        std::ifstream file(path, std::ios::binary);
        std::string text(max_bytes + 1, 0);
        if (!file || file.read(text.data(), max_bytes + 1).bad()) {
            throw std::invalid_argument(std::string("cannot read the calibration: ") +
                                        std::strerror(errno));
        }
        text.resize(file.gcount());
        if (text.size() > max_bytes) {
            throw std::invalid_argument("it is over the limit of 1 MiB for a calibration");
        }
        return parse(std::move(text));
    } catch (const std::invalid_argument& problem) {
        throw std::invalid_argument(path + ": " + problem.what());
    }
}

void calibration::require_rate(double nominal_rate) const
{
    if (std::abs(crossing_rate / nominal_rate - 1) > rate_tolerance) {
        throw std::invalid_argument("the calibration was made for the crossing rate " +
                                    number_text(crossing_rate, 6) + ", not " +
                                    number_text(nominal_rate, 6) +
                                    "; a converter must be calibrated at the rate it runs at");
    }
}

} // namespace gr::sinecross::dsp
